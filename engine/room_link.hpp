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

  void connect(net::Url url, ConnectOptions options);
  void disconnect() { stop(RoomState::offline, std::nullopt); }
  void refuse(const Error& why) { stop(RoomState::refused, why); }

 private:
  void attach(std::unique_ptr<net::Connection> connection);
  void on_closed(const Error& why);
  void stop(RoomState state, std::optional<Error> error);
  void become(RoomState state, std::optional<Error> error);

  Runtime& runtime_;
  Gate& gate_;
  Driver& driver_;
  std::function<void()> on_change_;
  std::optional<net::Dialer> dialer_;
  RoomState state_ = RoomState::offline;
  std::optional<Error> error_;
};

}  // namespace ferry::engine
