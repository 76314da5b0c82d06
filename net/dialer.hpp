#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "net/address.hpp"
#include "net/connection.hpp"
#include "net/loop.hpp"
#include "net/peer_key.hpp"

namespace ferry::net {

struct DialOptions {
  Url url;
  /// With a key, the connection is TLS 1.3 and both sides prove it. Without, it is plain.
  std::optional<PeerKey> key;
  /// Asked before each attempt for a bearer token. May be empty, or return nothing, or throw.
  std::function<std::string()> token;
  /// The dialer then rests until `redial`.
  std::function<void(std::unique_ptr<Connection> connection)> on_connection;
  /// An attempt failed, and another will follow.
  std::function<void(const Error& why)> on_failure;
  /// Seeds the jitter.
  std::uint64_t seed = 0;
  Timing timing;
};

/// Tries to connect until it has a connection, with jittered, growing waits and one socket at a
/// time. Destroying it stops that; a connection that it has handed over lives on.
class Dialer {
 public:
  Dialer(Loop& loop, DialOptions options);
  Dialer(const Dialer&) = delete;
  Dialer& operator=(const Dialer&) = delete;
  ~Dialer();

  /// The connection has ended, so get another. The waits start small again only if it lasted a
  /// while, so a server that accepts and closes at once is not hammered.
  void redial();

 private:
  class State;
  std::shared_ptr<State> state_;
};

}  // namespace ferry::net
