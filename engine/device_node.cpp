#include "engine/device_node.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"
#include "engine/room_name.hpp"
#include "engine/saved_document.hpp"
#include "rebase/linear/refused_edit.hpp"
#include "rebase/records_diff.hpp"

namespace ferry::engine {

DeviceNode::DeviceNode(const Storage& storage, ReplicaId replica, SteadyTime now,
                       const NodeTuning& tuning)
    : Node(storage, "", replica, tuning),
      identity_(tables(), Table::identity),
      past_presence_(tables(), Table::past_presence),
      proofs_(tables()),
      records_(tables(), replica, tuning.retention),
      linear_(tables(), replica, tuning.retention.linear_history_bytes, records_.refusals()),
      history_(tuning.undo_depth, records_.schema(),
               [this](const MakeEdit& make) { return apply_travel(make); }) {
  presence().succeed(past_presence_->replicas, now);
}

void DeviceNode::set_user(std::string_view user) {
  if (user != identity_->user) identity_.edit().user = user;
}

Value DeviceNode::get(std::string_view id) {
  Value record = records_.view().get(id);
  if (record.is_null() && needs_repair() && records_.confirmed().is_lost(id) &&
      !records_.view().is_speculative(id)) {
    fail(ErrorCode::damaged, "{} was damaged in the store, and awaits a snapshot from the room",
         in_quotes(id));
  }
  return record;
}

Dot DeviceNode::edit(const MakeEdit& make, WallTime now, HistoryMode mode) {
  if (!history_.is_on()) return apply(make, now).push;
  std::vector<Stretch> done;
  const History::Dots dots =
      apply([&](Draft& draft) { done = draft.observe(mode, [&] { make(draft); }); }, now);
  history_.note(std::move(done), dots);
  return dots.push;
}

void DeviceNode::travel(const std::function<void(History&)>& move, WallTime now) {
  travel_time_ = now;
  move(history_);
}

History::Dots DeviceNode::apply(const MakeEdit& make, WallTime now) {
  Dot dot;
  transact([this](std::string_view id) { return get(id); }, make, now,
           [&](rebase::Edit& edit) { dot = commit(edit, now); });
  return {dot, linear_.last_dot()};
}

History::Dots DeviceNode::apply_travel(const MakeEdit& make) {
  const auto withdraw_or_commit = [this](rebase::Edit& edit) {
    const rebase::PushPtr push = records_.withdraw(edit, user(), travel_time_);
    if (push) offer(*push);
    if (!push) commit(edit, travel_time_);
  };
  transact([this](std::string_view id) { return get(id); }, make, travel_time_, withdraw_or_commit);
  return {.linear = linear_.last_dot()};
}

Dot DeviceNode::commit(rebase::Edit& edit, WallTime now) {
  const rebase::PushPtr push = records_.commit(edit, user(), now);
  if (!push) return {};
  proofs_.keep_present();
  offer(*push);
  return push->dot;
}

Dot DeviceNode::retry(std::uint64_t refusal, WallTime now) {
  check_backlog().value();
  const rebase::KeptRefusal kept = records_.refusals().get(refusal);
  if (!kept.linear_edit.is_null()) {
    edit([&](Draft& draft) { linear::redo(kept.linear_edit, draft.linear()); }, now);
    records_.refusals().dismiss(refusal);
    return {};
  }
  rebase::Edit edit = records_.redraft(kept);
  const Dot dot = commit(edit, now);
  records_.refusals().dismiss(refusal);
  if (is_watching()) announce({{Origin::local, rebase::to_records_diff(edit.changes)}});
  if (history_.is_on()) history_.note({{HistoryMode::record, std::move(edit.changes)}}, {dot});
  return dot;
}

void DeviceNode::set_presence(Value value, SteadyTime now) {
  constexpr std::size_t remembered_replicas = 8;
  require_field("presence", {}, value);
  require_size("presence", stored_size(value), limits::presence_bytes);
  if (!value.is_null() &&
      std::ranges::find(past_presence_->replicas, replica()) == past_presence_->replicas.end()) {
    std::vector<ReplicaId>& replicas = past_presence_.edit().replicas;
    if (replicas.size() >= remembered_replicas) replicas.erase(replicas.begin());
    replicas.push_back(replica());
  }
  presence().set_own(user(), std::move(value), now);
}

std::string DeviceNode::save() {
  if (needs_repair())
    fail(ErrorCode::damaged, "the records await repair, so they cannot be passed on");
  SavedDocument saved{.room_name = room_name(), .shared_state = *shared().save()};
  if (records_.confirmed().position() != Position{})
    saved.snapshot = records_.confirmed().snapshot();
  for (const auto& [order, pending] : records_.pending().in_order()) {
    records_.share(*pending.push);
    saved.pushes.push_back(pending.push);
  }
  return saved.encode();
}

void DeviceNode::load(std::string_view saved) {
  check_backlog().value();
  SavedDocument document = SavedDocument::decode(saved);
  require_same_room(room_name(), document.room_name);
  const rebase::CheckedSchema& schema = *records_.schema();
  if (document.snapshot)
    schema.require_reach(document.snapshot->to.schema_version, "the saved state");
  for (const rebase::PushPtr& push : document.pushes)
    schema.require_reach(push->schema_version, "the saved state");
  Step step{{Origin::remote}};
  rebase::News news;
  tables().all_or_nothing([&] {
    shared().load(
        {Update::Kind::saved_state, Update::Origin::app, std::move(document.shared_state)},
        watch(step));
    const bool is_ahead = document.snapshot && is_wanted(document.snapshot->to, Role::device);
    news = records_.receive(is_ahead ? &*document.snapshot : nullptr, document.pushes, interest());
  });
  join_room(document.room_name);
  for (const rebase::PushPtr& push : document.pushes) offer(*push);
  announce_news(std::move(news), std::move(step));
}

void DeviceNode::announce_report(linear::Report report) {
  history_.yield_to(report);
  announce({{Origin::remote}}, report.effects);
  for (Refusal& refusal : report.refusals) raise(std::move(refusal));
}

rebase::Interest DeviceNode::interest() {
  if (!history_.holds_records()) return {is_watching()};
  return {is_watching(), [this](std::string_view id) { return history_.holds(id); },
          [this] { return history_.held_records(); }};
}

void DeviceNode::announce_news(rebase::News news, Step step) {
  history_.yield_to(news.disturbances);
  RecordsDiff& records = step.change.records = rebase::to_records_diff(news.changes);
  if (!news.arrived.empty()) {
    for (const rebase::RecordChange& change : news.changes) news.arrived.erase(change.id);
    news.arrived.merge(records.added);
    records.added = std::move(news.arrived);
  }
  announce(std::move(step));
  for (Refusal& refusal : news.refusals) raise(std::move(refusal));
}

void DeviceNode::PastPresence::write(PackWriter& out) const {
  out.array(replicas.size());
  for (const ReplicaId id : replicas) out.number(id);
}

DeviceNode::PastPresence DeviceNode::PastPresence::read(PackReader& in) {
  PastPresence past{std::vector<ReplicaId>(in.array())};
  for (ReplicaId& id : past.replicas) id = in.number<ReplicaId>();
  return past;
}

void DeviceNode::Identity::write(PackWriter& out) const {
  out.array(3).string(user).string(room_name).boolean(needs_repair);
}

DeviceNode::Identity DeviceNode::Identity::read(PackReader& in) {
  in.array_of(3);
  return {std::string(in.string()), std::string(in.string()), in.boolean()};
}

}  // namespace ferry::engine
