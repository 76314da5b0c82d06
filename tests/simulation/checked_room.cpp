#include "tests/simulation/checked_room.hpp"

#include <ferry/json.hpp>
#include <ferry/tldraw.hpp>

#include "rebase/diff_json.hpp"
#include "tests/simulation/announcements.hpp"
#include "tests/simulation/network.hpp"

namespace ferry::simulation {
namespace {

/// Nothing else reads or writes this record.
constexpr std::string_view unread_id = "unread:1";

Rule switchable(const bool& is_on) {
  return [&is_on](const Proposal& proposal, Transaction& room) {
    if (is_on) room_rule(proposal, room);
  };
}

}  // namespace

CheckedRoom::CheckedRoom(Chronicle& chronicle, WallTime now, engine::NodeTuning tuning,
                         bool has_rule)
    : RoomHost("simulated", has_rule ? switchable(has_rule_) : Rule(), now, tuning),
      chronicle_(chronicle),
      has_rule_(has_rule) {
  on_round_begun = [this] { note_round(); };
  on_round_stored = [this] {
    chronicle_.history.emplace(committing_.position, committing_.ledger);
    on_disk_ = committing_;
  };
  check_against_ledger();
}

VectorClock CheckedRoom::shared_clock() {
  const crdt::State& state = node().shared().state();
  require(view_of(state) == chronicle_.shared.view_at(state.clock()),
          "G2: the room's shared data is not what its vector clock should show");
  return state.clock();
}

void CheckedRoom::receive(engine::LinkId link, engine::Message message, WallTime now) {
  if (const auto* batch = std::get_if<engine::Pushes>(&message)) {
    take_pushes(link, *batch, now);
  } else {
    take(link, std::move(message), now);
  }
}

void CheckedRoom::take(engine::LinkId link, engine::Message message, WallTime now) {
  const Digest shared = node().shared().digest();
  const Term term = node().confirmed().position().term;
  RoomHost::receive(link, std::move(message), now);
  if (node().shared().digest() != shared) {
    require(!readers_.contains(link), "a reader changed shared data");
    shared_clock_ = node().shared().state().clock();
  }
  if (node().confirmed().position().term != term)
    ++chronicle_.coverage["term to outrank a lost history"];
  check_against_ledger();
}

void CheckedRoom::take_pushes(engine::LinkId link, const engine::Pushes& batch, WallTime now) {
  const bool is_from_reader = readers_.contains(link);
  std::vector<Dot> gaps;
  for (const rebase::PushPtr& push : batch.pushes) {
    require(!is_from_reader || readers_.at(link).contains(push->dot.replica),
            "a reader sent a push that it only carries");
    const Dot earlier{push->dot.replica, push->after};
    if (earlier.counter > Counter{} && !ledger_.outcomes.contains(earlier)) gaps.push_back(earlier);
    expect_ruling_on(*push, is_from_reader);
  }

  // A record that has changed and is where it was in memory has not been copied to be judged.
  rebase::ConfirmedState& confirmed = node().confirmed();
  const bool is_one_op = batch.pushes.size() == 1 && batch.pushes[0]->request.diff.size() == 1;
  const auto place = [&] {
    return is_one_op ? &confirmed.record(batch.pushes[0]->request.diff[0].id).as_object() : nullptr;
  };
  const Digest digest = confirmed.standing().digest;
  const Object* before = place();
  take(link, batch, now);
  if (is_one_op && place() == before && confirmed.standing().digest != digest)
    ++chronicle_.coverage["commit in place"];

  for (const Dot gap : gaps) {
    if (confirmed.verdicts(gap, {}).of(gap.counter).reason == Reason::room_reset)
      ++chronicle_.coverage["gap in a replica's pushes"];
  }
  count_eviction();
}

void CheckedRoom::expect_ruling_on(const rebase::Push& push, bool is_from_reader) {
  if (ledger_.outcomes.contains(push.dot)) {
    ++chronicle_.coverage["push that came twice"];
    return;
  }
  if (is_from_reader) {
    ledger_.decide(push, ledger_.records, Reason::read_only, ++last_serial_);
    return;
  }
  for (const Dot earlier : chronicle_.built_on.at(push.dot)) {
    require(chronicle_.room_was_restored || ledger_.outcomes.contains(earlier) ||
                chronicle_.squashed.contains(earlier),
            "G3: a push reached the room before one that it was built on");
  }
  ledger_.rule_on(push, has_rule_, ++last_serial_);
}

void CheckedRoom::check_against_ledger() {
  const Position position = node().confirmed().position();
  if (ledger_.terms.empty() || ledger_.terms.back() != position.term)
    ledger_.terms.push_back(position.term);
  require(raw(position.clock) == ledger_.log.size() + ledger_.terms.size(),
          "G3: the room did not rule on each push exactly once");
  require(by_id(node().confirmed().records({})) == ledger_.records,
          "G3: the room's records are not what its rulings should have made");
  const auto [numbered, is_new] = chronicle_.numbered.try_emplace(node().confirmed().number());
  if (is_new) numbered->second = {position, ledger_.records};
  chronicle_.has_shared_numbers |= numbered->second.first != position;
}

void CheckedRoom::note_round() {
  const Position position = node().confirmed().position();
  if (position != committing_.position) committing_.ledger = std::make_shared<Ledger>(ledger_);
  committing_ = {position, committing_.ledger, shared_clock_, node().shared().digest()};
  if (round_erases(Table::refusal_notes)) ++chronicle_.coverage["pruned refusals"];
  if (round_writes(Table::shared_state)) ++chronicle_.coverage["compacted shared data"];
  if (round_writes(Table::terms) && !node().confirmed().descends_from({ledger_.terms[0], Clock{1}}))
    ++chronicle_.coverage["pruned terms"];
}

std::vector<engine::Outgoing> CheckedRoom::commit_round() {
  std::vector<engine::Outgoing> leaving = RoomHost::commit_round();
  check_announcements(leaving, {on_disk_.position, on_disk_.shared_clock});
  for (const engine::Outgoing& outgoing : leaving) {
    // Within a term, it sends a delta only if it no longer has the rulings.
    const auto* delta = std::get_if<rebase::Delta>(&outgoing.message);
    if (delta != nullptr && delta->from && delta->from->term == delta->to.position.term)
      ++chronicle_.coverage["evicted recent rulings"];
  }
  return leaving;
}

void CheckedRoom::put(const Value& record) {
  node().edit([&](rebase::Draft& draft) { draft.put(record); });
  Records next = ledger_.records;
  next[record["id"].as_string()] = record;
  if (next != ledger_.records) ledger_.commit(std::move(next), ++last_serial_);
  check_against_ledger();
}

tldraw::ClientId CheckedRoom::connect_web_client(std::int64_t last_clock, SteadyTime now) {
  const Value versions = {{"sequences", Object()}};
  const std::string id(tldraw::schema_id);
  if (Records next = ledger_.records;
      next.emplace(id, Value{{"id", id}, {"schema", versions}}).second) {
    ledger_.commit(std::move(next), ++last_serial_);
  }
  const tldraw::ClientId client = last_web_client_ = successor(last_web_client_);
  node().web().open(client, {}, now);
  node().web().receive(client,
                       to_json({{"type", "connect"},
                                {"protocolVersion", 8},
                                {"lastServerClock", last_clock},
                                {"schema", versions}}),
                       now);
  check_against_ledger();
  return client;
}

void CheckedRoom::push_from_web(tldraw::ClientId client, const rebase::NetworkDiff& diff,
                                SteadyTime now) {
  // tldraw's notation has no patch that creates its object.
  rebase::NetworkDiff as_sent = diff;
  for (rebase::RecordOp& op : as_sent)
    op.fields = rebase::to_object_diff(rebase::to_value(op.fields));
  ledger_.rule_on_web_push(std::move(as_sent), has_rule_, ++last_serial_);
  node().web().receive(client, to_json({{"type", "push"}, {"diff", rebase::to_value(diff)}}), now);
  check_against_ledger();
}

void CheckedRoom::crash_and_restart(ReplicaId replica, WallTime now) {
  restart(replica, now);
  resume_from(on_disk_);
}

void CheckedRoom::unload_and_load(ReplicaId replica, WallTime now) {
  const Position position = node().confirmed().position();
  const VectorClock shared = shared_clock_;
  crash_and_restart(replica, now);
  require(node().confirmed().descends_from(position) && shared_clock() == shared,
          "a room lost something by being unloaded");
  if (!ledger_.records.empty()) ++chronicle_.coverage["room unloaded and loaded"];
}

void CheckedRoom::await_eviction() {
  put({{"id", unread_id}});
  cached_ = node().confirmed().record(unread_id);
}

void CheckedRoom::count_eviction() {
  if (!cached_ || &node().confirmed().record(unread_id).as_object() == &cached_->as_object())
    return;
  ++chronicle_.coverage["evicted row cache"];
  cached_.reset();
}

void CheckedRoom::back_up() {
  backup_ = disk().copy();
  in_backup_ = on_disk_;
}

void CheckedRoom::restore(ReplicaId replica, WallTime now) {
  chronicle_.room_was_restored = true;
  restart(replica, now, backup_->copy());
  resume_from(in_backup_);
}

void CheckedRoom::resume_from(const Saved& saved) {
  committing_ = on_disk_ = saved;
  ledger_ = *saved.ledger;
  shared_clock_ = saved.shared_clock;
  cached_.reset();
  require(node().shared().digest() == saved.shared_digest,
          "G6: the room's shared data did not come back as it was stored");
  check_against_ledger();
}

}  // namespace ferry::simulation
