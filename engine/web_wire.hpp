#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>

#include "core/limits.hpp"
#include "engine/wire.hpp"
#include "net/connection.hpp"

namespace ferry::engine {

/// Text messages of any size over one web client's connection. It lives on the network thread.
class WebWire {
 public:
  /// Any of them may destroy the wire.
  struct Events {
    std::function<void(std::string_view frame)> on_frame;
    std::function<void()> on_drained;  ///< It is no longer congested.
    std::function<void(const Error& why)> on_closed;
  };

  WebWire(std::unique_ptr<net::TextConnection> connection, Traffic& traffic, Events events);

  net::TextConnection& connection() { return *connection_; }

  void send(std::string message);
  bool is_congested() const { return unsent_bytes_ >= limits::link_backlog_bytes; }

 private:
  void fill_socket();
  void note_sent();

  std::unique_ptr<net::TextConnection> connection_;
  Traffic& traffic_;
  std::function<void()> on_drained_;
  std::deque<std::string> waiting_;
  std::size_t handed_over_ = 0;        ///< Of the first that is waiting.
  std::deque<std::size_t> in_socket_;  ///< The size of each part there.
  std::size_t bytes_in_socket_ = 0;
  std::size_t unsent_bytes_ = 0;
};

}  // namespace ferry::engine
