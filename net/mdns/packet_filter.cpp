#include "net/mdns/packet_filter.hpp"

#include <arpa/nameser.h>
#include <sys/socket.h>

#include <array>
#include <cstddef>

namespace ferry::net::mdns {
namespace {

/// RFC 6762, section 17.
constexpr std::size_t longest_packet = 9'000;

/// The loop also watches a pipe and a netlink socket.
bool is_ip_socket(int descriptor) {
  sockaddr_storage address{};
  socklen_t size = sizeof address;
  return ::getsockname(descriptor, reinterpret_cast<sockaddr*>(&address), &size) == 0 &&
         (address.ss_family == AF_INET || address.ss_family == AF_INET6);
}

/// Returns whether a packet is left for Avahi, which reads one for each turn of its loop.
bool keep_if_harmless(int descriptor) {
  std::array<unsigned char, longest_packet + 1> packet{};
  const ssize_t size = ::recv(descriptor, packet.data(), packet.size(), MSG_PEEK | MSG_DONTWAIT);
  if (size < 0) return false;
  const auto bytes = std::span(packet).first(static_cast<std::size_t>(size));
  if (bytes.size() <= longest_packet && is_harmless(bytes)) return true;
  ::recv(descriptor, packet.data(), packet.size(), MSG_DONTWAIT);
  return false;
}

}  // namespace

bool is_harmless(std::span<const unsigned char> packet) {
  ns_msg message{};
  if (::ns_initparse(packet.data(), static_cast<int>(packet.size()), &message) != 0) return false;
  for (const ns_sect section : {ns_s_an, ns_s_ns, ns_s_ar}) {
    for (int index = 0; index < ns_msg_count(message, section); ++index) {
      ns_rr record;
      if (::ns_parserr(&message, section, index, &record) != 0 || ns_rr_type(record) == ns_t_cname)
        return false;
    }
  }
  return true;
}

int poll_and_filter(pollfd* sockets, unsigned count, int timeout, void* /*argument*/) {
  const int ready = ::poll(sockets, count, timeout);
  if (ready <= 0) return ready;
  for (pollfd& socket : std::span(sockets, count)) {
    if (socket.revents != 0 && is_ip_socket(socket.fd) && !keep_if_harmless(socket.fd))
      socket.revents = 0;
  }
  return ready;
}

}  // namespace ferry::net::mdns
