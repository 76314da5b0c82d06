#include "net/mdns/interfaces.hpp"

#include <ifaddrs.h>
#include <net/if.h>
#include <netinet/in.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstring>
#include <memory>
#include <optional>
#include <system_error>

#include "core/failure.hpp"

namespace ferry::net::mdns {
namespace {

std::optional<AvahiAddress> address_in(const sockaddr* socket) {
  AvahiAddress address{};
  if (socket != nullptr && socket->sa_family == AF_INET) {
    address.proto = AVAHI_PROTO_INET;
    address.data.ipv4.address = reinterpret_cast<const sockaddr_in*>(socket)->sin_addr.s_addr;
  } else if (socket != nullptr && socket->sa_family == AF_INET6) {
    address.proto = AVAHI_PROTO_INET6;
    std::memcpy(&address.data.ipv6, &reinterpret_cast<const sockaddr_in6*>(socket)->sin6_addr,
                sizeof(in6_addr));
  } else {
    return std::nullopt;
  }
  return address;
}

bool can_multicast(unsigned flags) {
  constexpr unsigned alive = IFF_UP | IFF_RUNNING;
  return (flags & alive) == alive && (flags & (IFF_MULTICAST | IFF_LOOPBACK)) != 0 &&
         (flags & IFF_POINTOPOINT) == 0;
}

bool is_served(const AvahiAddress& address, const AvahiAddress& listening) {
  const std::string host = to_string(listening);
  return host == "::" || host == to_string(address) ||
         (host == "0.0.0.0" && address.proto == AVAHI_PROTO_INET);
}

}  // namespace

std::vector<LocalAddress> local_addresses(const std::string& host) {
  AvahiAddress listening{};
  if (avahi_address_parse(host.substr(0, host.find('%')).c_str(), AVAHI_PROTO_UNSPEC, &listening) ==
      nullptr) {
    fail(ErrorCode::invalid, "{} is not an IP address", host);
  }
  ifaddrs* first = nullptr;
  if (::getifaddrs(&first) != 0) {
    fail(ErrorCode::network, "the network interfaces cannot be listed: {}",
         std::generic_category().message(errno));
  }
  const std::unique_ptr<ifaddrs, decltype(&::freeifaddrs)> owner(first, ::freeifaddrs);
  std::vector<LocalAddress> found;
  for (const ifaddrs* each = first; each != nullptr; each = each->ifa_next) {
    const std::optional<AvahiAddress> address = address_in(each->ifa_addr);
    if (!address || !can_multicast(each->ifa_flags) || !is_served(*address, listening)) continue;
    const std::string label = each->ifa_name;
    const std::string interface = label.substr(0, label.find(':'));  // "eth0:1" is on eth0.
    const auto index = static_cast<AvahiIfIndex>(::if_nametoindex(interface.c_str()));
    if (index > 0)
      found.push_back(
          {index, interface, to_string(*address), (each->ifa_flags & IFF_LOOPBACK) != 0});
  }
  std::ranges::sort(found);
  return found;
}

std::string to_string(const AvahiAddress& address) {
  std::array<char, AVAHI_ADDRESS_STR_MAX> text{};
  avahi_address_snprint(text.data(), text.size(), &address);
  return text.data();
}

}  // namespace ferry::net::mdns
