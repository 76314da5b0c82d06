#pragma once

#include <cstdint>
#include <string>

#include "net/http.hpp"

namespace ferry::engine {

/// What `/metrics` shows. It lives on the network thread. Anyone may read it, so it names no room
/// and no user.
struct ServerMetrics {
  /// Why clients have been turned away or cut off.
  struct Refused {
    std::uint64_t token = 0;
    std::uint64_t origin = 0;
    std::uint64_t authenticator_failed = 0;
    std::uint64_t expired = 0;
    std::uint64_t revoked = 0;
    std::uint64_t connection_limit = 0;
    std::uint64_t room_limit = 0;
    std::uint64_t push_rate = 0;
  };

  std::uint64_t connections = 0;
  std::uint64_t rooms = 0;
  std::uint64_t rooms_failing = 0;
  std::uint64_t store_bytes = 0;

  std::uint64_t connections_ever = 0;
  std::uint64_t failed_handshakes = 0;
  std::uint64_t pushes = 0;
  std::uint64_t bytes_sent = 0;
  std::uint64_t bytes_received = 0;
  Refused refused;

  /// In Prometheus's text format.
  net::Page page() const;
};

}  // namespace ferry::engine
