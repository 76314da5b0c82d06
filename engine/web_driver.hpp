#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "engine/driver.hpp"
#include "engine/room_node.hpp"
#include "engine/web_wire.hpp"

namespace ferry::engine {

/// Runs a room's web clients on real sockets, in step with the rounds of its `Driver`. It lives on
/// the network thread.
class WebDriver {
 public:
  /// Called with the gate locked.
  struct Events {
    std::function<void()> on_connected;
    std::function<void(const Error& why)> on_closed;
    /// Comes before each frame. If it returns a closing, the frame is not heard.
    std::function<std::optional<tldraw::Closing>()> screen;
  };

  WebDriver(Runtime& runtime, Gate& gate, RoomNode& node, Driver& driver, Driver::Owner& owner)
      : gate_(gate), node_(node), driver_(driver), owner_(owner), timer_(runtime.loop()) {}

  tldraw::ClientId attach(std::unique_ptr<net::TextConnection> connection, tldraw::Visitor visitor,
                          Events events);
  /// Closes a connection with the next round, in a way that lets its client try again.
  void dismiss(tldraw::ClientId id, const Error& why);
  /// Closes them all, without calling `on_closed`.
  void detach_all();
  bool is_idle() const { return links_.empty(); }

  // With the gate locked.

  void on_round_begun();
  void on_round_durable();

 private:
  struct Link {
    std::unique_ptr<WebWire> wire;
    Events events;
    bool is_connected = false;
    bool is_paused = false;
  };

  void receive(tldraw::ClientId id, std::string_view frame);
  void deliver(tldraw::Delivery& delivery);
  void forget(tldraw::ClientId id, const Error& why);
  void wake_when_due();

  Gate& gate_;
  RoomNode& node_;
  Driver& driver_;
  Driver::Owner& owner_;
  std::map<tldraw::ClientId, Link> links_;
  tldraw::ClientId last_id_{};
  std::vector<tldraw::Delivery> unwritten_;
  net::Timer timer_;
  std::optional<SteadyTime> timer_due_;
};

}  // namespace ferry::engine
