#include "tests/net/raw_socket.hpp"

#include <netinet/in.h>
#include <sys/socket.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <system_error>
#include <utility>

namespace ferry::test {
namespace {

template <class Number>
Number checked(Number result) {
  if (result < 0) throw std::system_error(errno, std::generic_category());
  return result;
}

sockaddr_in loopback(std::uint16_t port) {
  return {.sin_family = AF_INET, .sin_port = htons(port), .sin_addr = {htonl(INADDR_LOOPBACK)}};
}

}  // namespace

RawSocket::RawSocket(int descriptor) : descriptor_(checked(descriptor)) {
  const timeval patience{.tv_sec = 30};
  for (const int option : {SO_RCVTIMEO, SO_SNDTIMEO}) {
    checked(::setsockopt(descriptor_, SOL_SOCKET, option, &patience, sizeof patience));
  }
}

RawSocket::RawSocket() : RawSocket(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {}

RawSocket::RawSocket(RawSocket&& other) noexcept
    : descriptor_(std::exchange(other.descriptor_, -1)) {}

RawSocket& RawSocket::operator=(RawSocket&& other) noexcept {
  std::swap(descriptor_, other.descriptor_);
  return *this;
}

RawSocket::~RawSocket() {
  if (descriptor_ >= 0) ::close(descriptor_);
}

RawSocket RawSocket::connected_to(std::uint16_t port) {
  RawSocket socket;
  socket.connect(port);
  return socket;
}

RawSocket RawSocket::bound() {
  RawSocket socket;
  const sockaddr_in address = loopback(0);
  checked(::bind(socket.descriptor_, reinterpret_cast<const sockaddr*>(&address), sizeof address));
  return socket;
}

void RawSocket::connect(std::uint16_t port) const {
  const sockaddr_in address = loopback(port);
  checked(::connect(descriptor_, reinterpret_cast<const sockaddr*>(&address), sizeof address));
}

void RawSocket::listen() const { checked(::listen(descriptor_, SOMAXCONN)); }

RawSocket RawSocket::accept() const {
  return RawSocket(::accept4(descriptor_, nullptr, nullptr, SOCK_CLOEXEC));
}

std::uint16_t RawSocket::port() const {
  sockaddr_in address{};
  socklen_t size = sizeof address;
  checked(::getsockname(descriptor_, reinterpret_cast<sockaddr*>(&address), &size));
  return ntohs(address.sin_port);
}

void RawSocket::write(std::string_view bytes) const {
  while (!bytes.empty()) {
    const auto count = checked(::send(descriptor_, bytes.data(), bytes.size(), MSG_NOSIGNAL));
    bytes.remove_prefix(static_cast<std::size_t>(count));
  }
}

std::string RawSocket::read(std::size_t count) const {
  std::string bytes;
  std::array<char, 4096> part{};
  while (bytes.size() < count) {
    const auto got = ::read(descriptor_, part.data(), std::min(part.size(), count - bytes.size()));
    if (got == 0 || (got < 0 && errno == ECONNRESET)) break;
    bytes.append(part.data(), static_cast<std::size_t>(checked(got)));
  }
  return bytes;
}

std::string RawSocket::read_http_header() const {
  std::string header;
  while (!header.ends_with("\r\n\r\n")) {
    const std::string byte = read(1);
    if (byte.empty()) break;
    header += byte;
  }
  return header;
}

}  // namespace ferry::test
