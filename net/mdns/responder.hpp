#pragma once

#include <avahi-core/core.h>

#include <memory>
#include <string>
#include <vector>

#include <ferry/discovery.hpp>

#include "net/mdns/interfaces.hpp"

namespace ferry::net::mdns {

/// Destroying it withdraws what it has announced.
using Responder = std::unique_ptr<AvahiServer, decltype(&avahi_server_free)>;

/// Starts Avahi's stack on the interfaces of these addresses, and announces the service there.
Responder start_responder(const AvahiPoll& loop, const Discovery::Service& service,
                          const std::vector<LocalAddress>& addresses);

/// `_ferry._tcp.local`
std::string service_domain();

}  // namespace ferry::net::mdns
