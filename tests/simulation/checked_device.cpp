#include "tests/simulation/checked_device.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "rebase/diff_json.hpp"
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
      on_disk_(original ? original->on_disk_ : State()) {
  if (original != nullptr) own_replicas_ = original->own_replicas_;
  check_recovery();
}

void CheckedDevice::edit(const std::function<std::vector<SharedEdit>(engine::Draft&)>& make,
                         WallTime now, HistoryMode mode) {
  std::vector<SharedEdit> shared_edits;
  Records expected = now_.view;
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
  if (!now_.shared_clock.covers(message)) {
    require(dot.has_value(), "G1: a failed edit made a message");
    chronicle_.shared.record(message, now_.shared_clock, shared_edits, now + clock_error);
  }
  check_step(Origin::local);
  require(now_.view == expected, "G1: an edit did not show at once, or a failed one did");
  if (dot) note_push(*dot);
}

void CheckedDevice::travel(const std::function<void(engine::History&)>& move, WallTime now) {
  const State before = now_;
  node().travel(move, now + clock_error);
  const Dot message{replica_, node().shared().state().clock()[replica_]};
  if (!before.shared_clock.covers(message)) {
    // The log may be too short to hold the message, so it is taken from its event.
    events_ = node().take_events();
    chronicle_.shared.record(crdt::Message::decode(std::get<Update>(events_.back()).bytes));
    ++chronicle_.coverage["undo of shared data"];
  }
  check_step(Origin::local);
  for (const auto& [dot, pending] : now_.pending) {
    if (before.pending.contains(dot)) continue;
    const rebase::Request& request = pending.push->request;
    require(request.diff.empty() || !request.guards.empty(), "an undo has no guards");
    note_push(dot);
    ++chronicle_.coverage[request.diff.empty() ? "withdrawn push" : "undo of records"];
  }
}

void CheckedDevice::retry(std::uint64_t refusal, WallTime now) {
  const Result<Dot> dot = attempt([&] { return node().retry(refusal, now + clock_error); });
  if (dot) forget_refusal(refusal);
  check_step(Origin::local);
  if (dot) note_push(*dot);
}

void CheckedDevice::dismiss(std::uint64_t refusal) {
  records().refusals().dismiss(refusal);
  forget_refusal(refusal);
  check_step(Origin::local);
}

void CheckedDevice::forget_refusal(std::uint64_t id) {
  std::erase_if(now_.refusals, [id](const Refusal& refusal) { return refusal.id == id; });
}

void CheckedDevice::note_push(Dot dot) {
  if (dot == Dot{}) return;
  std::vector<Dot>& built_on = chronicle_.built_on[dot];
  for (const auto& [other, pending] : now_.pending) {
    if (other != dot) built_on.push_back(other);
  }
  for (Counter skipped = successor(now_.pending.at(dot).push->after); skipped < dot.counter;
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
  if (!now_.shared_clock.covers(crdt::Message::decode(message).dot))
    ++chronicle_.coverage["early message"];
}

void CheckedDevice::take_in(const std::function<void()>& work) {
  const State before = now_;
  work();
  const std::vector<Refusal> told = check_step(Origin::remote);
  require(now_.position >= before.position, "a device went back in the room's history");
  check_authors_told(before, told);
  if (now_.position != before.position) check_lost_work_kept(before.position, told);
}

void CheckedDevice::begin_round(SteadyTime now) {
  DeviceHost::begin_round(now);
  committing_ = now_;
}

std::vector<engine::Outgoing> CheckedDevice::commit_round() {
  if (has_round()) on_disk_ = std::move(committing_);
  return DeviceHost::commit_round();
}

void CheckedDevice::restart(ReplicaId replica, WallTime now) {
  DeviceHost::restart(replica, now);
  replica_ = replica;
  check_recovery();
}

void CheckedDevice::check_recovery() {
  own_replicas_.insert(replica_);
  node().set_watching({.changes = is_watching_, .updates = true});
  now_ = read_state();
  const auto same_push = [](const auto& one, const auto& other) {
    return *one.second.push == *other.second.push && one.second.is_own == other.second.is_own;
  };
  require(now_.view == on_disk_.view && now_.position == on_disk_.position &&
              now_.refusals == on_disk_.refusals && now_.shared_clock == on_disk_.shared_clock &&
              now_.shared_view == on_disk_.shared_view &&
              std::ranges::equal(now_.pending, on_disk_.pending, same_push),
          "G1: a device did not come back as it was at its last flush");
}

CheckedDevice::State CheckedDevice::read_state() {
  State state{by_id(records().view().list({})), records().confirmed().position()};
  for (const auto& [order, pending] : records().pending().in_order())
    state.pending[order.dot] = pending;
  state.refusals = records().refusals().list();
  state.shared_clock = node().shared().state().clock();
  state.shared_view = view_of(node().shared().state());
  require(records().pending().size() == state.pending.size() &&
              records().refusals().size() == state.refusals.size(),
          "a stored count is wrong");
  return state;
}

/// Returns the refusals that the app was told of.
std::vector<Refusal> CheckedDevice::check_step(Origin origin) {
  std::vector<Refusal> told;
  int changes = 0;
  if (events_.empty()) events_ = node().take_events();
  for (const engine::Node::Event& event : std::exchange(events_, {})) {
    require(!std::holds_alternative<Error>(event), "G2: digests differ at one position");
    if (const auto* refusal = std::get_if<Refusal>(&event)) told.push_back(*refusal);
    if (const auto* change = std::get_if<Change>(&event)) {
      require(++changes == 1 && change->origin == origin,
              "G7: a step is not one event of its origin");
      follow(now_.view, change->records);
      simulation::follow(now_.shared_view, change->shared);
    }
    if (const auto* update = std::get_if<Update>(&event);
        update && update->origin == Update::Origin::local) {
      chronicle_.messages.push_back(update->bytes);
    }
  }
  now_.refusals.insert(now_.refusals.end(), told.begin(), told.end());

  State state = read_state();
  require(!is_watching_ || (state.view == now_.view && state.shared_view == now_.shared_view),
          "G7: the events do not add up to the view");
  require(state.refusals == now_.refusals,
          "G5: the kept refusals are not those announced and not dismissed");
  check_view(state);
  now_ = std::move(state);
  return told;
}

void CheckedDevice::check_view(const State& state) {
  const bool is_as_it_was =
      state.shared_clock == now_.shared_clock && state.shared_view == now_.shared_view;
  require(is_as_it_was || state.shared_view == chronicle_.shared.view_at(state.shared_clock),
          "G2: shared data is not what its vector clock should show");
  require(state.shared_clock.covers(now_.shared_clock), "G5: shared data has been forgotten");

  Records folded;
  if (state.position != Position{}) {
    require(chronicle_.history.contains(state.position),
            "G6: a device holds what the room's disk never did");
    folded = chronicle_.history.at(state.position)->records;
  }
  require(by_id(records().confirmed().records({})) == folded,
          "G2: confirmed records differ from the room's at that position");
  for (const auto& [order, pending] : records().pending().in_order()) {
    apply_to(folded, pending.push->request.diff);
  }
  require(state.view == folded, "G2: the view is not confirmed state and then the pending pushes");
}

void CheckedDevice::check_authors_told(const State& before, const std::vector<Refusal>& told) {
  for (const auto& [dot, pending] : before.pending) {
    if (now_.pending.contains(dot)) continue;
    if (dot.counter > records().confirmed().decided(dot.replica) &&
        chronicle_.squashed.contains(dot)) {
      continue;  // Its author has withdrawn it.
    }
    const auto& outcomes = chronicle_.history.at(now_.position)->outcomes;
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
  const Ledger& now = *chronicle_.history.at(now_.position);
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
