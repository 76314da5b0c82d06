#include "engine/wire.hpp"

#include "core/failure.hpp"
#include "core/limits.hpp"

namespace ferry::engine {
namespace {

/// Enough to keep the socket busy, and well within `limits::socket_queue_bytes`.
constexpr std::size_t frames_in_socket = 16;

}  // namespace

std::vector<Frame> SharedFrames::encode(const Message& message, Channel& channel) {
  const auto* rulings = std::get_if<rebase::Rulings>(&message);
  if (rulings == nullptr) return channel.encode(message);
  std::vector<Frame>& frames = rulings_[{rulings->to.position, rulings->entries.size()}];
  if (frames.empty()) frames = channel.encode(message);
  return frames;
}

Wire::Wire(std::unique_ptr<net::Connection> connection, Role role, Traffic& traffic, Events events)
    : connection_(std::move(connection)),
      channel_(role),
      traffic_(traffic),
      events_(std::move(events)) {
  connection_->start({
      .on_frame = [this](std::string_view frame) { receive(frame); },
      .on_sent = [this] { note_sent(); },
      .on_closed = [broken = events_.on_broken](const Error& why) { broken(why, false); },
  });
}

void Wire::send(const Message& message, SharedFrames& shared) {
  if (const auto* batch = std::get_if<Pushes>(&message))
    sending_.to_follow = batch->bytes_to_follow;
  for (Frame& frame : shared.encode(message, channel_)) {
    unsent_bytes_ += frame.message_bytes;
    waiting_.push_back(std::move(frame));
  }
  fill_socket();
}

void Wire::say_goodbye(const Error& why) {
  connection_->send(std::move(channel_.encode(Goodbye{why}).front().bytes));
}

// Callbacks that may destroy this wire are copied first, and called last.
void Wire::receive(std::string_view frame) {
  traffic_.received += frame.size();
  Result<Channel::Arrival> arrival = attempt([&] { return channel_.decode(frame); });
  if (!arrival) {
    const auto on_broken = events_.on_broken;
    on_broken({arrival.error().code, "bad frame: " + arrival.error().message}, true);
    return;
  }
  std::optional<Message>& message = arrival->message;
  if (const auto* batch = message ? std::get_if<Pushes>(&*message) : nullptr) {
    receiving_.to_follow = batch->bytes_to_follow;
  }
  advance(receiving_, arrival->message_bytes, arrival->bytes_missing);
  if (!message) return;
  const auto on_message = events_.on_message;
  on_message(std::move(*message));
}

void Wire::fill_socket() {
  for (; !waiting_.empty() && in_socket_.size() < frames_in_socket; waiting_.pop_front()) {
    Frame& frame = waiting_.front();
    traffic_.sent += frame.bytes.size();
    in_socket_.push_back(frame.message_bytes);
    connection_->send(std::move(frame.bytes));
  }
}

void Wire::note_sent() {
  const bool was_congested = is_congested();
  const std::size_t bytes = in_socket_.front();
  in_socket_.pop_front();
  unsent_bytes_ -= bytes;
  fill_socket();
  advance(sending_, bytes, unsent_bytes_);
  if (was_congested && !is_congested()) events_.on_drained();
}

void Wire::advance(Meter& meter, std::uint64_t bytes, std::uint64_t bytes_left) const {
  meter.done += bytes;
  const Progress progress{meter.direction, meter.done, meter.done + bytes_left + meter.to_follow};
  if (progress.total > limits::chunk_bytes) events_.on_progress(progress);
  if (progress.done == progress.total) meter.done = 0;
}

}  // namespace ferry::engine
