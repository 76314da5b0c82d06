#include "tests/simulation/checked_room.hpp"

#include <ferry/json.hpp>
#include <ferry/tldraw.hpp>

#include "rebase/diff_json.hpp"
#include "tests/simulation/network.hpp"

namespace ferry::simulation {

CheckedRoom::CheckedRoom(Chronicle& chronicle, WallTime now, engine::NodeTuning tuning)
    : RoomHost(
          "simulated",
          [this](const Proposal& proposal, Transaction& room) {
            if (has_rule_) room_rule(proposal, room);
          },
          now, tuning),
      chronicle_(chronicle) {
  check_against_ledger();
}

VectorClock CheckedRoom::shared_clock() {
  const crdt::State& state = node().shared().state();
  require(view_of(state) == chronicle_.shared.view_at(state.clock()),
          "G2: the room's shared data is not what its vector clock should show");
  return state.clock();
}

void CheckedRoom::receive(engine::LinkId link, engine::Message message, WallTime now) {
  const bool is_from_reader = readers_.contains(link);
  if (const auto* batch = std::get_if<engine::Pushes>(&message)) {
    for (const rebase::PushPtr& push : batch->pushes) {
      require(!is_from_reader || readers_.at(link).contains(push->dot.replica),
              "a reader sent a push that it only carries");
      expect_ruling_on(*push, is_from_reader);
    }
  }
  const Digest shared = node().shared().digest();
  const Term term = node().confirmed().position().term;
  RoomHost::receive(link, std::move(message), now);
  require(!is_from_reader || node().shared().digest() == shared, "a reader changed shared data");
  if (node().confirmed().position().term != term)
    ++chronicle_.coverage["term to outrank a lost history"];
  check_against_ledger();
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

void CheckedRoom::begin_round(SteadyTime now) {
  RoomHost::begin_round(now);
  const Position position = node().confirmed().position();
  if (!chronicle_.history.contains(position))
    committing_ = {position, std::make_shared<Ledger>(ledger_)};
}

std::vector<engine::Outgoing> CheckedRoom::commit_round() {
  if (const auto committed = std::exchange(committing_, std::nullopt)) {
    chronicle_.history.insert(*committed);
    on_disk_ = committed->second;
  }
  return RoomHost::commit_round();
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
  committing_.reset();
  on_disk_ = saved;
  ledger_ = *saved;
  check_against_ledger();
}

}  // namespace ferry::simulation
