#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>

#include "net/address.hpp"
#include "net/connection.hpp"
#include "net/http.hpp"
#include "net/loop.hpp"
#include "net/tls.hpp"

namespace ferry::net {

/// Takes a request as a WebSocket.
struct Upgrade {
  /// Called at once, unless the handshake fails.
  std::function<void(std::unique_ptr<Connection> connection)> on_connection;
  /// One of those that were asked for, or empty.
  std::string subprotocol{ferry_subprotocol};
};

/// Takes a request as a WebSocket for text, with no subprotocol.
struct TextUpgrade {
  std::function<void(std::unique_ptr<TextConnection> connection)> on_connection;
};

/// Leaves a request waiting, as an unfinished handshake.
struct Later {
  /// Called at once, with a task that has `answer` asked again, unless the request has gone.
  std::function<void(Task ask_again)> wait;
};

using Reply = std::variant<Page, Upgrade, TextUpgrade, Later>;

struct ListenOptions {
  Address address;
  /// Without it, connections are plain.
  std::optional<Tls> tls;
  std::function<Reply(const Request& request)> answer;
  /// Someone connected, and failed the handshake or was refused. May be empty.
  std::function<void(const Error& why)> on_failure;
  Timing timing;
};

/// Answers each connection's one request with a page or a WebSocket. Destroying it frees the port
/// at once and drops unfinished handshakes; connections that it has handed over live on.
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
