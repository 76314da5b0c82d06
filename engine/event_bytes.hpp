#pragma once

#include <ferry/events.hpp>
#include <ferry/refusal.hpp>

// About how much data an event keeps alive while it waits for its listeners.

namespace ferry::engine {

std::size_t bytes_in(const Change& change);
std::size_t bytes_in(const Refusal& refusal);
std::size_t bytes_in(const Value& message);
std::size_t bytes_in(const std::vector<Presence>& others);
inline std::size_t bytes_in(const std::string& message) { return message.size(); }
inline std::size_t bytes_in(const Update& update) { return update.bytes.size(); }

template <class Event>
std::size_t bytes_in(const Event& /*event*/) {
  return sizeof(Event);
}

}  // namespace ferry::engine
