#pragma once

#include <chrono>
#include <functional>
#include <span>
#include <string>
#include <string_view>

#include <ferry/result.hpp>

#include "core/limits.hpp"
#include "net/loop.hpp"

namespace ferry::net {

/// The bytes under a WebSocket: TCP, or TLS over it. No call blocks. Destroying it drops its
/// callbacks, but what has been written is still sent, for `limits::closing_time` at most.
class ByteStream {
 public:
  using Sent = std::function<void(const Result<>& outcome)>;

  ByteStream() = default;
  ByteStream(const ByteStream&) = delete;
  ByteStream& operator=(const ByteStream&) = delete;
  virtual ~ByteStream() = default;

  /// Takes what has arrived, which may be nothing. Throws once the stream has ended or broken.
  virtual std::size_t read(std::span<char> into) = 0;
  /// After `read` has returned nothing: runs the task when it is worth trying again.
  virtual void when_readable(Task task) = 0;

  /// Queues all the bytes. Past `limits::socket_queue_bytes` the stream breaks.
  virtual void write(std::string_view bytes) = 0;
  /// Calls back when the socket has taken all that was written so far, or never will.
  virtual void when_sent(Sent done) = 0;

  /// Closes the socket now, without waiting for the other side.
  virtual void abort() = 0;

  /// When the other side last sent a byte, or made room for one.
  virtual std::chrono::steady_clock::time_point last_sign_of_life() const = 0;
  /// For how long bytes have been waiting, of which the socket has taken none.
  virtual std::chrono::nanoseconds time_stalled() = 0;
  virtual std::string remote_address() const = 0;
};

}  // namespace ferry::net
