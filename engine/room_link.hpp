#pragma once

#include <ferry/document.hpp>

#include "engine/driver.hpp"
#include "net/dialer.hpp"

namespace ferry::engine {

/// Keeps a device linked to its room. It is changed on the network thread, and read under the gate.
class RoomLink {
 public:
  /// `on_change` is called with the gate locked.
  RoomLink(Runtime& runtime, Gate& gate, Driver& driver, std::function<void()> on_change)
      : runtime_(runtime), gate_(gate), driver_(driver), on_change_(std::move(on_change)) {}

  RoomState state() const { return state_; }
  const std::optional<Error>& error() const { return error_; }

  /// On any thread, since it reads files: what `connect` needs for a `wss://` URL.
  static std::optional<net::Tls> tls_for(const net::Url& url, const ConnectOptions& options);

  void connect(net::Url url, std::optional<net::Tls> tls, std::function<std::string()> token);
  void disconnect();
  void refuse(const Error& why);
  /// Closes the link, and remembers the room for `restart`.
  void pause();
  /// Dials anew and at once, if there is a room to dial.
  void restart();
  /// Away from the network thread, once it is disconnected for good: waits for the app's `token`.
  void finish() { asker_.reset(); }

 private:
  using TokenSource = std::function<std::string()>;

  struct Destination {
    net::Url url;
    std::optional<net::Tls> tls;
    std::shared_ptr<TokenSource> token;
  };

  void attach(std::unique_ptr<net::Connection> connection);
  void on_closed(const Error& why);
  void on_failure(const Error& why);
  void ask(const std::shared_ptr<TokenSource>& source, net::TakeToken take);
  void stop(RoomState state, std::optional<Error> error);
  void become(RoomState state, std::optional<Error> error);

  Runtime& runtime_;
  Gate& gate_;
  Driver& driver_;
  std::function<void()> on_change_;
  std::optional<Destination> destination_;
  std::optional<net::Dialer> dialer_;
  RoomState state_ = RoomState::offline;
  std::optional<Error> error_;
  std::unique_ptr<Dispatcher> asker_;
};

}  // namespace ferry::engine
