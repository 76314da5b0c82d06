#include "engine/tldraw/presence_bridge.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "core/hash.hpp"
#include "core/limits.hpp"
#include "core/record.hpp"
#include "core/row_key.hpp"
#include "core/utf8.hpp"
#include "engine/tldraw/presence_record.hpp"
#include "engine/tldraw/rejection.hpp"
#include "rebase/diff_json.hpp"

namespace ferry::tldraw {
namespace {

using rebase::RecordChange;

/// Stands in the table for the link that an entry came from.
constexpr std::uint64_t web_source = std::numeric_limits<std::uint64_t>::max();

/// Devices take less than web clients do. A large selection is what makes presence large.
Value cut_for_devices(Value record) {
  for (const char* list : {"scribbles", "selectedShapeIds"}) {
    if (stored_size(record) <= limits::presence_bytes) return record;
    record.edit_object().set(list, Array());
  }
  return stored_size(record) <= limits::presence_bytes ? record : Value();
}

}  // namespace

SteadyTime PresenceBridge::Shown::deadline() const {
  return std::min(spoken + limits::presence_heartbeat, leaves.value_or(SteadyTime::max()));
}

void PresenceBridge::arrive(ClientId client, const Visitor& visitor) {
  if (web_.contains(client)) return;
  // An old socket that still seems open may be dead. But one tab can also have two stores.
  const auto earlier = std::ranges::find_if(web_, [&](const auto& entry) {
    const Visitor& other = entry.second.visitor;
    return !visitor.tab.empty() && other.tab == visitor.tab && other.user == visitor.user &&
           (entry.second.leaves || other.store == visitor.store);
  });
  if (earlier != web_.end()) {
    Shown& shown = web_[client] = earlier->second;
    shown.leaves.reset();
    web_.erase(earlier);
  }
  shown_by(client).visitor = visitor;
}

void PresenceBridge::leave_at(ClientId client, SteadyTime time) {
  const auto found = web_.find(client);
  if (found == web_.end()) return;
  if (found->second.record.is_null()) {
    web_.erase(found);
  } else if (!found->second.leaves) {
    found->second.leaves = web_.size() > limits::presence_entries ? SteadyTime() : time;
  }
}

PresenceBridge::Shown& PresenceBridge::shown_by(ClientId client) {
  Shown& shown = web_[client];
  if (shown.replica == ReplicaId{}) {
    shown.replica = ReplicaId{hash_bytes(key_number(++replicas_made_), raw(room_)) | 1U};
  }
  return shown;
}

Value PresenceBridge::after_op(ClientId client, const Value& op) {
  const Shown& shown = shown_by(client);
  const Array& parts = op.as_array();
  const std::string_view name = parts.size() < 2 ? std::string_view() : parts[0].as_string();
  Value record = shown.record;
  if (name == "put") {
    record = parts[1];
    if (!record.is_object()) reject(CloseReason::invalid_record, "presence must be an object");
  } else if (name == "patch" && !record.is_null()) {
    rebase::apply_fields(rebase::to_object_diff(parts[1]), record);
  } else {
    return record;
  }
  or_reject(CloseReason::invalid_record, [&] { require_field("presence", {}, record); });
  // Selecting all of a huge board is no reason to throw somebody out.
  if (stored_size(record) > limits::web_presence_bytes) record = cut_for_devices(record);
  return record.is_null() ? shown.record : labelled(std::move(record), shown.replica);
}

RecordChange PresenceBridge::show(ClientId client, const Value& record, SteadyTime now) {
  Shown& shown = shown_by(client);
  RecordChange change{presence_id(shown.replica), std::exchange(shown.record, record), record};
  if (change.before != change.after) tell_devices(shown, now);
  return change;
}

void PresenceBridge::tell_devices(Shown& shown, SteadyTime now) {
  shown.counter = successor(shown.counter);
  shown.spoken = now;
  const std::string& user = shown.visitor.user;
  const crdt::PresenceEntry entry{
      shown.replica,
      shown.counter,
      {},
      user.empty() ? printable(shown.record["userName"].as_string(), limits::user_bytes) : user,
      cut_for_devices(shown.record)};
  table_.merge({&entry, 1}, web_source, now);
}

std::vector<RecordChange> PresenceBridge::tick(SteadyTime now) {
  std::vector<RecordChange> changes;
  for (auto next = web_.begin(); next != web_.end();) {
    auto& [client, shown] = *next++;
    if (shown.record.is_null() || now < shown.deadline()) continue;
    if (shown.leaves && now >= *shown.leaves) {
      changes.push_back(show(client, nullptr, now));
      web_.erase(std::prev(next));
    } else {
      tell_devices(shown, now);
    }
  }
  return changes;
}

std::optional<SteadyTime> PresenceBridge::next_tick() const {
  std::optional<SteadyTime> next;
  for (const auto& [client, shown] : web_) {
    if (!shown.record.is_null())
      next = std::min(next.value_or(SteadyTime::max()), shown.deadline());
  }
  return next;
}

std::vector<RecordChange> PresenceBridge::follow_devices(std::int64_t presence_version) {
  const bool is_new_version =
      std::exchange(presence_version_, presence_version) != presence_version;
  if (!table_.take_change() && !is_new_version) return {};

  std::vector<RecordChange> changes;
  auto before = std::exchange(devices_, {});
  for (const Presence& presence : table_.others(web_source)) {
    const ReplicaId replica{presence.replica};
    Device& device = devices_[replica];
    if (auto known = before.extract(replica)) device = std::move(known.mapped());
    if (device.value == presence.value && !is_new_version) continue;
    Value record = presence_record(presence, presence_version);
    changes.push_back({presence_id(replica), device.record, record});
    device = {presence.value, std::move(record)};
  }
  for (const auto& [replica, device] : before)
    changes.push_back({presence_id(replica), device.record, nullptr});
  return changes;
}

rebase::NetworkDiff PresenceBridge::all_but(ClientId client) const {
  rebase::NetworkDiff puts;
  const auto add = [&](ReplicaId replica, const Value& record) {
    if (!record.is_null())
      puts.push_back({presence_id(replica), rebase::RecordOp::Kind::put, record});
  };
  for (const auto& [owner, shown] : web_) {
    if (owner != client) add(shown.replica, shown.record);
  }
  for (const auto& [replica, device] : devices_) add(replica, device.record);
  return puts;
}

}  // namespace ferry::tldraw
