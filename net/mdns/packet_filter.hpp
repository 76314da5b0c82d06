#pragma once

#include <poll.h>

namespace ferry::net::mdns {

/// `poll` for Avahi's loop, which first throws away any packet that is not sound DNS or that holds
/// a CNAME record. Avahi 0.8 can be made to abort by following those, and DNS-SD needs none.
int poll_and_filter(pollfd* sockets, unsigned count, int timeout, void* argument);

}  // namespace ferry::net::mdns
