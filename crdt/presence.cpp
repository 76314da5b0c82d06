#include "crdt/presence.hpp"

#include <algorithm>

#include <ferry/record.hpp>

#include "core/limits.hpp"

namespace ferry::crdt {
namespace {

/// An age leaves out the time on the wire, so a predecessor's last word can seem this much later.
constexpr std::chrono::milliseconds transit_allowance{500};

}  // namespace

void PresenceEntry::write(PackWriter& out) const {
  out.array(5).number(replica).number(counter).integer(age.count()).string(user).value(value);
}

PresenceEntry PresenceEntry::read(PackReader& in) {
  in.array_of(5);
  PresenceEntry entry{in.number<ReplicaId>(), in.number<Counter>(),
                      std::chrono::milliseconds(in.integer()),
                      std::string(in.string(limits::user_bytes)), in.value()};
  if (entry.age.count() < 0) in.refuse("presence has a negative age");
  if (stored_size(entry.value) > limits::presence_bytes) in.refuse("presence is too large");
  return entry;
}

void PresenceTable::succeed(std::vector<ReplicaId> predecessors, SteadyTime opened) {
  predecessors_ = std::move(predecessors);
  opened_ = opened;
}

void PresenceTable::set_own(std::string user, Value value, SteadyTime now) {
  if (value.is_null() && !entries_.contains(self_)) return;
  own_counter_ = successor(own_counter_);
  put(self_, {own_counter_, now, std::move(user), std::move(value)});
}

void PresenceTable::merge(std::span<const PresenceEntry> entries, std::uint64_t source,
                          SteadyTime now) {
  for (const PresenceEntry& entry : entries) {
    if (entry.age < limits::presence_lifetime) merge_one(entry, source, now);
  }
}

void PresenceTable::merge_one(const PresenceEntry& entry, std::uint64_t source, SteadyTime now) {
  const auto old = entries_.find(entry.replica);
  const bool is_known = old != entries_.end();
  // At one counter a withdrawal wins, so that somebody else can withdraw what was last said.
  if (is_known && std::pair(entry.counter, entry.value.is_null()) <=
                      std::pair(old->second.counter, old->second.value.is_null())) {
    return;
  }
  if (entry.replica == self_) {
    own_counter_ = std::max(own_counter_, entry.counter);
    if (is_known) set_own(old->second.user, old->second.value, now);
    return;
  }
  if (!is_known && entries_.size() >= limits::presence_entries) return;

  Held held{entry.counter, now - entry.age, entry.user, entry.value, source};
  if (held.spoken < opened_ + transit_allowance && !held.value.is_null() &&
      std::ranges::find(predecessors_, entry.replica) != predecessors_.end()) {
    held = {entry.counter, held.spoken};
  }
  put(entry.replica, std::move(held));
}

void PresenceTable::tick(SteadyTime now) {
  if (!next_tick_ || now < *next_tick_) return;
  next_tick_.reset();
  for (auto next = entries_.begin(); next != entries_.end();) {
    auto& [replica, held] = *next++;
    if (const SteadyTime deadline = deadline_of(replica, held); now < deadline) {
      next_tick_ = std::min(next_tick_.value_or(deadline), deadline);
    } else if (replica == self_ && !held.value.is_null()) {
      set_own(held.user, held.value, now);
    } else {
      has_changed_ |= !held.value.is_null();
      entries_.erase(std::prev(next));
    }
  }
}

std::vector<PresenceEntry> PresenceTable::since(Version version, std::uint64_t source,
                                                SteadyTime now) const {
  std::vector<PresenceEntry> news;
  if (version == version_) return news;
  for (const auto& [replica, held] : entries_) {
    if (held.version <= version || held.source == source) continue;
    const auto age =
        std::chrono::ceil<std::chrono::milliseconds>(std::max(now, held.spoken) - held.spoken);
    news.push_back({replica, held.counter, age, held.user, held.value});
  }
  return news;
}

std::vector<Presence> PresenceTable::others(std::optional<std::uint64_t> source) const {
  std::vector<Presence> found;
  for (const auto& [replica, held] : entries_) {
    if (replica != self_ && !held.value.is_null() && held.source != source)
      found.push_back({raw(replica), held.user, held.value});
  }
  return found;
}

void PresenceTable::put(ReplicaId replica, Held held) {
  const SteadyTime deadline = deadline_of(replica, held);
  next_tick_ = std::min(next_tick_.value_or(deadline), deadline);
  held.version = version_ = successor(version_);
  Held& entry = entries_[replica];
  has_changed_ |= replica != self_ && entry.value != held.value;
  entry = std::move(held);
}

SteadyTime PresenceTable::deadline_of(ReplicaId replica, const Held& held) const {
  const bool beats = replica == self_ && !held.value.is_null();
  return held.spoken + (beats ? limits::presence_heartbeat : limits::presence_lifetime);
}

}  // namespace ferry::crdt
