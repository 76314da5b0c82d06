#pragma once

#include <poll.h>

#include <span>

namespace ferry::net::mdns {

/// Whether it is sound DNS with no CNAME record. Avahi 0.8 can be made to abort by following those,
/// and DNS-SD needs none.
bool is_harmless(std::span<const unsigned char> packet);

/// `poll` for Avahi's loop, which first throws away any packet that is not harmless.
int poll_and_filter(pollfd* sockets, unsigned count, int timeout, void* argument);

}  // namespace ferry::net::mdns
