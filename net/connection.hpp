#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

#include <ferry/result.hpp>

#include "core/limits.hpp"

namespace ferry::net {

struct Timing {
  std::chrono::milliseconds ping_interval = limits::ping_interval;
  std::chrono::milliseconds handshake_time = limits::handshake_time;
  std::chrono::milliseconds idle_time = limits::idle_time;
  std::chrono::milliseconds stall_time = limits::stall_time;
};

/// An ordered, reliable stream of frames of up to `limits::frame_bytes`, which pings by itself.
/// Destroying it is a `close`.
class Connection {
 public:
  struct Events {
    /// The view is valid during the call.
    std::function<void(std::string_view frame)> on_frame;
    /// The oldest frame that was still queued has been written to the socket.
    std::function<void()> on_sent;
    /// The other side closed, fell silent or broke a rule. Nothing is called after this.
    std::function<void(const Error& why)> on_closed;
  };

  Connection() = default;
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  virtual ~Connection() = default;

  /// Starts reading. Call it once, before anything else.
  virtual void start(Events events) = 0;

  /// Queues a frame. The caller keeps the queue short by waiting for `on_sent`; past
  /// `limits::socket_queue_bytes` the connection closes.
  virtual void send(std::string frame) = 0;

  /// While paused it delivers no frames, still pings, and does not count the silence as idle.
  virtual void pause_reading() = 0;
  virtual void resume_reading() = 0;

  /// Sends what is queued, for a short while at most, and closes. No event is called after this.
  virtual void close() = 0;

  /// `HOST:PORT` of the other side, for logs.
  virtual std::string remote_address() const = 0;
};

/// A connection to a browser. It sends text, and takes messages of either kind of up to
/// `limits::web_message_bytes`.
class TextConnection : public Connection {
 public:
  /// Queues a message a part at a time. For `on_sent`, each part counts as a frame.
  virtual void send_part(std::string_view part, bool is_last) = 0;
  /// A `close` that gives the other side a WebSocket close code and a short reason.
  virtual void close_with(std::uint16_t code, std::string_view reason) = 0;
};

}  // namespace ferry::net
