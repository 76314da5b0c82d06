#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "net/address.hpp"
#include "net/connection.hpp"
#include "net/loop.hpp"
#include "net/tls.hpp"

namespace ferry::net {

/// Takes a bearer token, which may be empty, or why there is none. Call it once, on the loop.
using TakeToken = std::function<void(const Result<std::string>& token)>;

struct DialOptions {
  Url url;
  /// Without it, the connection is plain.
  std::optional<Tls> tls;
  /// Called before each attempt, which waits for the answer. May be empty.
  std::function<void(TakeToken take)> ask_for_token;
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
