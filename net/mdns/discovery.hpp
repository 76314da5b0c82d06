#pragma once

#include <memory>

#include <ferry/discovery.hpp>

namespace ferry::net {

/// DNS-SD over multicast DNS, on a thread of its own.  Only a build with FERRY_MDNS has it.
std::shared_ptr<Discovery> make_multicast_discovery();

}  // namespace ferry::net
