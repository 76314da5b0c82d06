#pragma once

#include <atomic>
#include <deque>
#include <map>

#include <ferry/status.hpp>

#include "core/limits.hpp"
#include "engine/channel.hpp"
#include "net/connection.hpp"

namespace ferry::engine {

struct Traffic {
  std::atomic<std::uint64_t> sent = 0;
  std::atomic<std::uint64_t> received = 0;
};

/// Most links of a round are sent the same rulings, which are then encoded once.
class SharedFrames {
 public:
  std::vector<Frame> encode(const Message& message, Channel& channel);

 private:
  std::map<std::pair<Position, std::size_t>, std::vector<Frame>> rulings_;
};

/// Messages over one connection. It lives on the network thread.
class Wire {
 public:
  /// The first and the last may destroy the wire.
  struct Events {
    std::function<void(Message message)> on_message;
    std::function<void()> on_drained;  ///< It is no longer congested.
    std::function<void(const Progress& progress)> on_progress;
    /// `is_our_decision` if a frame was bad, and the other side has yet to be told.
    std::function<void(const Error& why, bool is_our_decision)> on_broken;
  };

  /// `role` is that of this end.
  Wire(std::unique_ptr<net::Connection> connection, Role role, Traffic& traffic, Events events);

  net::Connection& connection() { return *connection_; }

  void send(const Message& message, SharedFrames& shared);
  bool is_congested() const { return unsent_bytes_ >= limits::link_backlog_bytes; }
  /// Sends this in place of whatever has not reached the socket.
  void say_goodbye(const Error& why);

 private:
  /// Follows one direction of a transfer.
  struct Meter {
    Progress::Direction direction;
    std::uint64_t done = 0;
    std::uint64_t to_follow = 0;  ///< In later messages.
  };

  void receive(std::string_view frame);
  void fill_socket();
  void note_sent();
  void advance(Meter& meter, std::uint64_t bytes, std::uint64_t bytes_left) const;

  std::unique_ptr<net::Connection> connection_;
  Channel channel_;
  Traffic& traffic_;
  Events events_;
  std::deque<Frame> waiting_;
  std::deque<std::size_t> in_socket_;  ///< The `message_bytes` of each frame there.
  std::size_t unsent_bytes_ = 0;
  Meter sending_{Progress::Direction::sending};
  Meter receiving_{Progress::Direction::receiving};
};

}  // namespace ferry::engine
