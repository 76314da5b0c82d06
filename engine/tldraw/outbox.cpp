#include "engine/tldraw/outbox.hpp"

#include <utility>

#include "core/limits.hpp"
#include "engine/tldraw/replies.hpp"

namespace ferry::tldraw {

void Outbox::start_with(std::string reply) {
  *this = {};
  reply_ = std::move(reply);
}

void Outbox::add_message(SharedText message) {
  add({std::move(message)});
  not_before_ = {};
}

void Outbox::add_pong() {
  if (make_room(pong_message.size())) ++pongs_;
}

void Outbox::add(Item item) {
  if (make_room(item.text->size())) items_.push_back(std::move(item));
}

// The limit is on what waits already, so that one event of any size gets through.
bool Outbox::make_room(std::size_t bytes) {
  if (bytes_ > limits::web_backlog_bytes) {
    *this = {};
    has_overflowed_ = true;
  }
  if (!has_overflowed_) bytes_ += bytes;
  return !has_overflowed_;
}

std::vector<std::string> Outbox::take(SteadyTime now) {
  std::vector<std::string> out = take_urgent();
  if (!items_.empty() && now >= not_before_) {
    take_items(out);
    not_before_ = now + limits::room_batch_interval;
  }
  return out;
}

std::vector<std::string> Outbox::take_all() {
  std::vector<std::string> out = take_urgent();
  take_items(out);
  return out;
}

std::optional<SteadyTime> Outbox::due() const {
  return items_.empty() ? std::nullopt : std::optional(not_before_);
}

std::vector<std::string> Outbox::take_urgent() {
  std::vector<std::string> out;
  if (auto reply = std::exchange(reply_, std::nullopt)) out.push_back(std::move(*reply));
  bytes_ -= pongs_ * pong_message.size();
  out.insert(out.end(), std::exchange(pongs_, 0), std::string(pong_message));
  return out;
}

void Outbox::take_items(std::vector<std::string>& out) {
  constexpr std::string_view opening = R"({"type":"data","data":[)";
  for (auto item = items_.begin(); item != items_.end();) {
    if (!item->is_event) {
      out.push_back(*item++->text);
      continue;
    }
    auto end = item;
    std::size_t size = opening.size() + 1;
    for (; end != items_.end() && end->is_event; ++end) size += end->text->size() + 1;
    std::string& batch = out.emplace_back();
    batch.reserve(size);
    batch += opening;
    for (; item != end; ++item) batch.append(*item->text).push_back(',');
    batch.back() = ']';
    batch += '}';
  }
  items_.clear();
  bytes_ = 0;
}

}  // namespace ferry::tldraw
