#include "tests/cli/support/silent_port.hpp"

#include <netinet/in.h>
#include <poll.h>
#include <sys/socket.h>

#include <ferry/limits.hpp>

#include "tests/cli/support/program.hpp"
#include "tests/support/catch.hpp"

namespace ferry::test {

SilentPort::SilentPort() : socket_(::socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0)) {
  sockaddr_in local = {.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof local;
  auto* const generic = reinterpret_cast<sockaddr*>(&local);
  REQUIRE(::bind(socket_.number(), generic, size) == 0);
  REQUIRE(::getsockname(socket_.number(), generic, &size) == 0);
  address_ = "127.0.0.1:" + std::to_string(ntohs(local.sin_port));
}

void SilentPort::listen() const { REQUIRE(::listen(socket_.number(), SOMAXCONN) == 0); }

std::string SilentPort::read_request() {
  pollfd waiting = {socket_.number(), POLLIN, 0};
  REQUIRE(::poll(&waiting, 1, static_cast<int>(patience.count())) == 1);
  connection_ = cli::Descriptor(::accept4(socket_.number(), nullptr, nullptr, SOCK_CLOEXEC));

  cli::LineReader lines(connection_.number(), "the client", limits::mib, patience);
  std::string head;
  for (auto line = lines.next(); line && line->text != "\r"; line = lines.next()) {
    head += line->text + '\n';
  }
  return head;
}

}  // namespace ferry::test
