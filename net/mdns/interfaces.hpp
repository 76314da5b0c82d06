#pragma once

#include <avahi-common/address.h>

#include <compare>
#include <string>
#include <vector>

namespace ferry::net::mdns {

/// One address of one network interface.
struct LocalAddress {
  AvahiIfIndex index = 0;
  std::string interface;
  std::string host;
  bool is_loopback = false;

  auto operator<=>(const LocalAddress&) const = default;
};

/// Where a socket that listens at `host` can be reached, on interfaces that are up and can
/// multicast. They are sorted, so that two lists are equal if nothing has changed.
std::vector<LocalAddress> local_addresses(const std::string& host);

std::string to_string(const AvahiAddress& address);

}  // namespace ferry::net::mdns
