#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "net/address.hpp"
#include "net/connection.hpp"
#include "net/loop.hpp"
#include "net/peer_key.hpp"

namespace ferry::net {

struct ListenOptions {
  Address address;
  /// With a key, connections are TLS 1.3 and must prove it. Without, they are plain.
  std::optional<PeerKey> key;
  /// Whether anything is served at a request's path, query left out. If not, it gets a 404.
  std::function<bool(std::string_view path)> serves;
  std::function<void(std::unique_ptr<Connection> connection, std::string_view path)> on_connection;
  /// Someone connected, and failed the handshake. May be empty.
  std::function<void(const Error& why)> on_failure;
  Timing timing;
};

/// Accepts WebSocket connections that ask for the subprotocol `ferry`. Destroying it frees the
/// port at once and drops unfinished handshakes; connections that it has handed over live on.
class Listener {
 public:
  /// Throws `ErrorCode::network` if the address cannot be bound.
  Listener(Loop& loop, ListenOptions options);
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;
  ~Listener();

  std::uint16_t port() const;

 private:
  class State;
  std::shared_ptr<State> state_;
};

}  // namespace ferry::net
