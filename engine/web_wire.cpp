#include "engine/web_wire.hpp"

#include <utility>

#include "core/limits.hpp"

namespace ferry::engine {

WebWire::WebWire(std::unique_ptr<net::TextConnection> connection, Traffic& traffic, Events events)
    : connection_(std::move(connection)),
      traffic_(traffic),
      on_drained_(std::move(events.on_drained)) {
  connection_->start({
      .on_frame =
          [&traffic, on_frame = std::move(events.on_frame)](std::string_view frame) {
            traffic.received += frame.size();
            on_frame(frame);
          },
      .on_sent = [this] { note_sent(); },
      .on_closed = std::move(events.on_closed),
  });
}

void WebWire::send(std::string message) {
  unsent_bytes_ += message.size();
  waiting_.push_back(std::move(message));
  fill_socket();
}

// tldraw's client takes a whole board as one message, which a socket's queue could not hold.
void WebWire::fill_socket() {
  while (!waiting_.empty() && bytes_in_socket_ < limits::link_backlog_bytes) {
    const std::string_view rest = std::string_view(waiting_.front()).substr(handed_over_);
    const std::string_view part = rest.substr(0, limits::chunk_bytes);
    const bool is_last = part.size() == rest.size();
    traffic_.sent += part.size();
    bytes_in_socket_ += part.size();
    in_socket_.push_back(part.size());
    connection_->send_part(part, is_last);
    handed_over_ = is_last ? 0 : handed_over_ + part.size();
    if (is_last) waiting_.pop_front();
  }
}

void WebWire::note_sent() {
  const bool was_congested = is_congested();
  bytes_in_socket_ -= in_socket_.front();
  unsent_bytes_ -= in_socket_.front();
  in_socket_.pop_front();
  fill_socket();
  if (!was_congested || is_congested()) return;
  const auto on_drained = on_drained_;
  on_drained();
}

}  // namespace ferry::engine
