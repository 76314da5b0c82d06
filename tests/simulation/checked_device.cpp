#include "tests/simulation/checked_device.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "engine/store_check.hpp"
#include "rebase/diff_json.hpp"
#include "tests/simulation/announcements.hpp"
#include "tests/simulation/network.hpp"

namespace ferry::simulation {
namespace {

/// Applies an event to a copy of the view, which must be as the event says it was.
void follow(Records& view, const RecordsDiff& diff) {
  const auto change = [&](const std::string& id, const Value& from, const Value& to) {
    require(find_in(view, id) == from && from != to,
            "G7: an event does not start from the last one");
    view[id] = to;
    if (to.is_null()) view.erase(id);
  };
  for (const auto& [id, record] : diff.added) change(id, nullptr, record);
  for (const auto& [id, update] : diff.updated) change(id, update.from, update.to);
  for (const auto& [id, record] : diff.removed) change(id, record, nullptr);
}

}  // namespace

CheckedDevice::CheckedDevice(Chronicle& chronicle, ReplicaId replica, engine::NodeTuning tuning,
                             bool is_watching, CheckedDevice* original)
    : DeviceHost(original ? original->disk().copy() : empty_disk(), replica, tuning),
      chronicle_(chronicle),
      kept_terms_(tuning.retention.terms),
      is_watching_(is_watching),
      replica_(replica),
      on_disk_(original ? original->on_disk_ : blank_state()) {
  on_round_begun = [this] { note_round(); };
  on_round_stored = [this] { on_disk_ = committing_; };
  if (original != nullptr) own_replicas_ = original->own_replicas_;
  check_recovery();
}

void CheckedDevice::edit(const std::function<std::vector<SharedEdit>(engine::Draft&)>& make,
                         WallTime now, HistoryMode mode) {
  std::vector<SharedEdit> shared_edits;
  Records expected = now_->view;
  const auto make_and_note = [&](engine::Draft& draft) {
    shared_edits = make(draft);
    for (const auto& change : rebase::Draft(draft).finish().changes) {
      expected[change.id] = draft.get(change.id);
      if (change.after.is_null()) expected.erase(change.id);
    }
  };
  const Result<Dot> dot =
      attempt([&] { return node().edit(make_and_note, now + clock_error, mode); });
  require(dot || dot.error().code != ErrorCode::internal, "an edit met a fault");
  const Dot message{replica_, node().shared().state().clock()[replica_]};
  if (!now_->shared_clock.covers(message)) {
    require(dot.has_value(), "G1: a failed edit made a message");
    chronicle_.shared.record(message, now_->shared_clock, shared_edits, now + clock_error);
  }
  check_step(Origin::local);
  require(now_->view == expected, "G1: an edit did not show at once, or a failed one did");
  if (dot) note_push(*dot);
}

void CheckedDevice::travel(const std::function<void(engine::History&)>& move, WallTime now) {
  const StatePtr before = now_;
  node().travel(move, now + clock_error);
  const Dot message{replica_, node().shared().state().clock()[replica_]};
  if (!before->shared_clock.covers(message)) {
    // The log may be too short to hold the message, so it is taken from its event.
    events_ = node().take_events();
    chronicle_.shared.record(crdt::Message::decode(std::get<Update>(events_.back()).bytes));
    ++chronicle_.coverage["undo of shared data"];
  }
  check_step(Origin::local);
  for (const rebase::PendingPush& pending : now_->pending) {
    const Dot dot = pending.push->dot;
    if (before->find_push(dot) != nullptr) continue;
    const rebase::Request& request = pending.push->request;
    require(request.diff.empty() || !request.guards.empty(), "an undo has no guards");
    note_push(dot);
    ++chronicle_.coverage[request.diff.empty() ? "withdrawn push" : "undo of records"];
  }
}

void CheckedDevice::retry(std::uint64_t refusal, WallTime now) {
  const Result<Dot> dot = attempt([&] { return node().retry(refusal, now + clock_error); });
  check_step(Origin::local, dot ? std::optional(refusal) : std::nullopt);
  if (dot) note_push(*dot);
}

void CheckedDevice::dismiss(std::uint64_t refusal) {
  records().refusals().dismiss(refusal);
  check_step(Origin::local, refusal);
}

void CheckedDevice::damage(const std::string& id, const Value& record) {
  chronicle_.damaged_id = id;
  Tables tables(disk(), "");
  rebase::ClockedTable rows(tables, Table::records, Table::records_by_clock);
  if (record.is_null()) {
    rows.erase(id);
  } else {
    rows.put(id, on_disk_->position.clock, pack(record));
  }
  if (const auto batch = tables.seal()) disk().commit({&*batch, 1});
}

void CheckedDevice::lose_row(const std::string& id) {
  const std::string key = row_key(Table::records, id);
  if (!disk().read({}, key)) return;
  chronicle_.damaged_id = id;
  const auto write = [this](RowChanges changes) {
    const RowBatch batch{{}, std::make_shared<const RowChanges>(std::move(changes))};
    disk().commit({&batch, 1});
  };
  write({{key, std::nullopt}});
  const Damage damage{"a row is unreadable", key, key + '\0'};
  write(engine::DeviceNode(disk(), replica_, {}).rebuild_without_loss({&damage, 1}));
  ++chronicle_.coverage["mended store"];
}

void CheckedDevice::note_push(Dot dot) {
  if (dot == Dot{}) return;
  const rebase::Push* push = now_->find_push(dot);
  require(push != nullptr, "G1: an edit's push is not pending");
  std::vector<Dot>& built_on = chronicle_.built_on[dot];
  for (const rebase::PendingPush& pending : now_->pending) {
    if (pending.push->dot != dot) built_on.push_back(pending.push->dot);
  }
  for (Counter skipped = successor(push->after); skipped < dot.counter;
       skipped = successor(skipped)) {
    chronicle_.squashed.insert({dot.replica, skipped});
    ++chronicle_.coverage["squash"];
  }
}

void CheckedDevice::receive(engine::LinkId link, engine::Message message, WallTime now) {
  take_in([&] { DeviceHost::receive(link, std::move(message), now); });
}

void CheckedDevice::load(const std::string& saved) {
  take_in([&] { node().load(saved); });
}

void CheckedDevice::receive_from_app(const std::string& message) {
  take_in([&] { node().receive_from_app(message); });
  if (!now_->shared_clock.covers(crdt::Message::decode(message).dot))
    ++chronicle_.coverage["early message"];
}

void CheckedDevice::take_in(const std::function<void()>& work) {
  const StatePtr before = now_;
  const bool needed_repair = node().needs_repair();
  const crdt::Serial log_began = node().shared().log().begin();
  work();
  const std::vector<Refusal> told = check_step(Origin::remote);
  require(now_->position >= before->position, "a device went back in the room's history");
  check_authors_told(*before, told);
  if (now_->position != before->position) check_lost_work_kept(before->position, told);

  if (node().shared().log().begin() > log_began) ++chronicle_.coverage["evicted shared messages"];
  if (!needed_repair || node().needs_repair()) return;
  ++chronicle_.coverage["digest repair"];
  if (std::ranges::any_of(now_->pending, &rebase::PendingPush::is_own))
    ++chronicle_.coverage["digest repair with pending work"];
}

void CheckedDevice::note_round() {
  committing_ = now_;
  if (!round_writes(Table::kept_refusals) && !round_erases(Table::kept_refusals)) return;
  require(records().refusals().list() == refusals(), "G5: a kept refusal has changed unannounced");
}

std::vector<engine::Outgoing> CheckedDevice::commit_round() {
  std::vector<engine::Outgoing> leaving = DeviceHost::commit_round();
  check_announcements(leaving, {on_disk_->position, on_disk_->shared_clock,
                                [this](Dot dot) { return on_disk_->find_push(dot) != nullptr; }});
  return leaving;
}

void CheckedDevice::restart(ReplicaId replica, WallTime now) {
  DeviceHost::restart(replica, now);
  replica_ = replica;
  check_recovery();
}

void CheckedDevice::check_recovery() {
  own_replicas_.insert(replica_);
  node().set_watching({.changes = is_watching_, .updates = true});
  now_ = read_state(on_disk_->refusals);
  const auto same_push = [](const rebase::PendingPush& one, const rebase::PendingPush& other) {
    return *one.push == *other.push && one.is_own == other.is_own;
  };
  require(equal_but_for_damage(now_->view, on_disk_->view) &&
              now_->position == on_disk_->position &&
              (chronicle_.damaged_id || now_->confirmed == on_disk_->confirmed) &&
              records().refusals().list() == *on_disk_->refusals &&
              now_->shared_clock == on_disk_->shared_clock &&
              now_->shared_view == on_disk_->shared_view &&
              std::ranges::equal(now_->pending, on_disk_->pending, same_push),
          "G1: a device did not come back as it was at its last flush");
}

void CheckedDevice::check_afresh() {
  check_view(*blank_state(), *now_);
  StoreReport report;
  engine::rebuild_document(disk(), {}, report);
  if (!report.damage.empty()) throw Violation("a store fails its check: " + report.damage.front());
}

const rebase::Push* CheckedDevice::State::find_push(Dot dot) const {
  const auto found =
      std::ranges::find(pending, dot, [](const auto& each) { return each.push->dot; });
  return found == pending.end() ? nullptr : found->push.get();
}

CheckedDevice::StatePtr CheckedDevice::blank_state() {
  return std::make_shared<State>(State{.refusals = std::make_shared<std::vector<Refusal>>(),
                                       .shared_view = view_of(crdt::State())});
}

CheckedDevice::StatePtr CheckedDevice::read_state(Refusals refusals) {
  auto state = std::make_shared<State>(State{.view = by_id(records().view().list({})),
                                             .position = records().confirmed().position(),
                                             .confirmed = records().confirmed().records({}),
                                             .refusals = std::move(refusals),
                                             .shared_clock = node().shared().state().clock(),
                                             .shared_view = view_of(node().shared().state())});
  state->pending.reserve(records().pending().size());
  for (const auto& [order, pending] : records().pending().in_order())
    state->pending.push_back(pending);
  require(records().pending().size() == state->pending.size() &&
              records().refusals().size() == state->refusals->size(),
          "a stored count is wrong");
  return state;
}

/// Returns the refusals that the app was told of.
std::vector<Refusal> CheckedDevice::check_step(Origin origin,
                                               std::optional<std::uint64_t> dismissed) {
  if (events_.empty()) events_ = node().take_events();
  const std::vector<engine::Node::Event> events = std::exchange(events_, {});
  std::vector<Refusal> told;
  const Change* only_change = nullptr;
  for (const engine::Node::Event& event : events) {
    require(chronicle_.damaged_id || !std::holds_alternative<Error>(event),
            "G2: digests differ at one position");
    if (const auto* refusal = std::get_if<Refusal>(&event)) told.push_back(*refusal);
    if (const auto* change = std::get_if<Change>(&event)) {
      require(std::exchange(only_change, change) == nullptr && change->origin == origin,
              "G7: a step is not one event of its origin");
    }
    if (const auto* update = std::get_if<Update>(&event);
        update && update->origin == Update::Origin::local) {
      chronicle_.messages.push_back(update->bytes);
    }
  }
  StatePtr state = read_state(check_refusals(told, dismissed));
  if (is_watching_) check_changes(only_change, *state);
  check_view(*now_, *state);
  now_ = std::move(state);
  return told;
}

/// To read them is slow. If none should have changed, `note_round` sees that no row has.
CheckedDevice::Refusals CheckedDevice::check_refusals(const std::vector<Refusal>& told,
                                                      std::optional<std::uint64_t> dismissed) {
  if (told.empty() && !dismissed) return now_->refusals;
  auto kept = std::make_shared<std::vector<Refusal>>(refusals());
  std::erase_if(*kept, [&](const Refusal& refusal) { return refusal.id == dismissed; });
  kept->insert(kept->end(), told.begin(), told.end());
  require(records().refusals().list() == *kept,
          "G5: the kept refusals are not those announced and not dismissed");
  return kept;
}

void CheckedDevice::check_changes(const Change* change, const State& state) const {
  const auto require_same = [&](const Records& view, const SharedView& shared_view) {
    require(state.view == view && state.shared_view == shared_view,
            "G7: the events do not add up to the view");
  };
  if (change == nullptr) {
    require_same(now_->view, now_->shared_view);
    return;
  }
  Records view = now_->view;
  SharedView shared_view = now_->shared_view;
  follow(view, change->records);
  simulation::follow(shared_view, change->shared);
  require_same(view, shared_view);
}

/// `last` has passed this check, so what the two have in common need not be worked out again.
void CheckedDevice::check_view(const State& last, const State& state) const {
  const bool is_as_it_was =
      state.shared_clock == last.shared_clock && state.shared_view == last.shared_view;
  require(is_as_it_was || state.shared_view == chronicle_.shared.view_at(state.shared_clock),
          "G2: shared data is not what its vector clock should show");
  require(state.shared_clock.covers(last.shared_clock), "G5: shared data has been forgotten");

  require(state.position == Position{} || chronicle_.history.contains(state.position),
          "G6: a device holds what the room's disk never did");
  static const Records none;
  const Records& in_room =
      state.position == Position{} ? none : chronicle_.history.at(state.position)->records;
  const bool has_moved = state.position != last.position;
  require((!has_moved && state.confirmed == last.confirmed) ||
              equal_but_for_damage(by_id(state.confirmed), in_room),
          "G2: confirmed records differ from the room's at that position");

  const auto [gone, added] = std::ranges::mismatch(
      last.pending, state.pending, {}, &rebase::PendingPush::push, &rebase::PendingPush::push);
  const bool only_adds = !has_moved && gone == last.pending.end();
  Records folded = only_adds ? last.view : in_room;
  for (auto next = only_adds ? added : state.pending.begin(); next != state.pending.end(); ++next)
    apply_to(folded, next->push->request.diff);
  require(equal_but_for_damage(state.view, folded),
          "G2: the view is not confirmed state and then the pending pushes");
}

bool CheckedDevice::equal_but_for_damage(const Records& one, const Records& other) const {
  if (!chronicle_.damaged_id) return one == other;
  const auto sound_part = [this](Records records) {
    records.erase(*chronicle_.damaged_id);
    return records;
  };
  return sound_part(one) == sound_part(other);
}

void CheckedDevice::check_authors_told(const State& before, const std::vector<Refusal>& told) {
  for (const rebase::PendingPush& pending : before.pending) {
    const Dot dot = pending.push->dot;
    if (records().pending().contains(dot)) continue;
    if (dot.counter > records().confirmed().decided(dot.replica) &&
        chronicle_.squashed.contains(dot)) {
      continue;  // Its author has withdrawn it.
    }
    const auto& outcomes = chronicle_.history.at(now_->position)->outcomes;
    require(outcomes.contains(dot), "G5: a push vanished with no ruling");
    if (!pending.is_own) continue;

    const auto refusal =
        std::ranges::find(told, EditId{raw(dot.replica), raw(dot.counter)}, &Refusal::edit);
    if (refusal == told.end()) {
      require(!outcomes.at(dot), "G5: a refused or lost push passed as committed");
      continue;
    }
    require(refusal->reason == Reason::unknown || refusal->reason == outcomes.at(dot),
            "G5: an author was given the wrong reason");
    require(refusal->diff == rebase::to_value(pending.push->request.diff),
            "G5: a refusal lacks its work");
    ++chronicle_.coverage[to_string(refusal->reason)];
  }
}

void CheckedDevice::check_lost_work_kept(Position before, const std::vector<Refusal>& told) {
  if (before == Position{}) return;
  const Ledger& old = *chronicle_.history.at(before);
  const Ledger& now = *chronicle_.history.at(now_->position);
  const auto fork =
      static_cast<std::size_t>(std::ranges::mismatch(old.log, now.log).in1 - old.log.begin());
  const auto lost = std::ranges::find(told, EditId{}, &Refusal::edit);
  if (lost != told.end()) {
    require(chronicle_.room_was_restored, "G5: work was reported lost by a room that lost none");
    ++chronicle_.coverage["records kept from a restore"];
  }
  // A device that was away for more terms than the room lists cannot tell a restore from a long
  // life.
  if (now.terms.size() > kept_terms_ && now.terms.front() == old.terms.front() &&
      before.term < now.terms[now.terms.size() - kept_terms_]) {
    return;
  }
  for (const auto& [id, changed] : old.changed) {
    const Value record = find_in(old.records, id);
    if (changed <= fork || record == find_in(now.records, id)) continue;
    // A removal is known for sure only if the room has left the record alone since.
    if (record.is_null() && now.changed.at(id) > fork) continue;
    const Value op = record.is_null() ? Array{"remove"} : Array{"put", record};
    const auto keeps = [&](const Refusal& refusal) {
      return refusal.edit == EditId{} && refusal.diff[id] == op;
    };
    require(std::ranges::any_of(told, keeps), "G5: work that a restored room lost was not kept");
  }
}

}  // namespace ferry::simulation
