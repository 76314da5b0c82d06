#include "core/limits.hpp"
#include "tests/engine/stage.hpp"
#include "tests/simulation/dice.hpp"

namespace ferry::test {
namespace {

using engine::History;

struct Clause : Stage {
  explicit Clause(engine::NodeTuning tuning = {}) : Stage(tuning) {
    splice(cy, 0, 0, "take 5 mg a day");
    for (Device* device : {&cy, &ada, &bo}) sync(*device, room);
  }

  void splice(Device& device, std::size_t at, std::size_t remove, std::string_view insert) {
    device.node().history().mark({});
    edit(device, [&](engine::Draft& draft) { draft.linear().splice("dose", at, remove, insert); });
  }
  static std::string text(simulation::Host& host) {
    return host.node().linear().archive().get("dose").copy.text;
  }
  std::uint64_t length() { return room.node().linear().archive().get("dose").head.standing.length; }
  void travel(Device& device, void (History::*move)()) const {
    device.node().travel(move, network.now());
  }
  void restart(Device& device) {
    network.flush(device);
    network.isolate(device);
    device.restart(ReplicaId{++last_replica}, network.now());
  }
  void sync_all() {
    for (Device* device : {&bo, &ada, &bo}) sync(*device, room);
    REQUIRE((text(ada) == text(room) && text(bo) == text(room)));
  }
  static std::vector<Reason> reasons(Device& device) {
    std::vector<Reason> found;
    for (const Refusal& refusal : refusals(device)) found.push_back(refusal.reason);
    return found;
  }

  std::uint64_t last_replica = 100;
};

TEST_CASE_METHOD(Clause, "edits that only touch are both kept, across a restart too") {
  splice(ada, 5, 1, "10");
  splice(bo, 6, 0, ".5");
  restart(ada);
  CHECK(text(ada) == "take 10 mg a day");
  sync_all();
  CHECK(text(room) == "take 10.5 mg a day");
  CHECK(ada.node().linear().undecided() == 0);
}

TEST_CASE_METHOD(Clause,
                 "an overlapping edit is refused with its text, and so is all that came after it") {
  splice(ada, 0, 0, "Do ");
  splice(ada, 8, 1, "10");
  splice(ada, 19, 0, ", with food and plenty of water");
  splice(ada, 50, 0, "!");
  splice(bo, 5, 4, "7 ml");
  sync_all();
  CHECK(text(room) == "Do take 7 ml a day");
  REQUIRE(reasons(ada) == std::vector(3, Reason::conflict));
  const Refusal first = refusals(ada).front();
  CHECK(first.diff["dose"].as_array().at(1)["splices"] ==
        json(R"([{"at": 8, "removed": "5", "insert": "10"}])"));
  check_fails([&] { ada.node().retry(first.id, {}); }, ErrorCode::guard_failed,
              "has changed around the edit");

  travel(ada, &History::undo);
  CHECK(text(ada) == "take 7 ml a day");
  CHECK_FALSE(ada.node().history().can_undo());
}

TEST_CASE_METHOD(Clause, "a refused edit can be retried where the text around it is as it was") {
  splice(cy, 15, 0, ", and never more than one box in a month");
  sync(cy, room);
  sync_all();
  splice(ada, 0, 4, "give");
  splice(ada, 50, 5, "year");
  splice(bo, 0, 4, "swallow");
  sync_all();
  ada.node().retry(refusals(ada).at(1).id, {});
  sync_all();
  CHECK(text(room) == "swallow 5 mg a day, and never more than one box in a year");
  CHECK(refusals(ada).size() == 1);
}

TEST_CASE_METHOD(Clause,
                 "a transaction's splices are one edit, which covers the gaps between them") {
  edit(ada, [](engine::Draft& draft) {
    draft.linear().splice("dose", 12, 3, "week");
    draft.linear().splice("dose", 5, 1, "35");
  });
  const bool is_between = GENERATE(true, false);
  splice(bo, is_between ? 8 : 1, 1, "c");
  sync_all();
  CHECK(text(room) == (is_between ? "take 5 mc a day" : "tcke 35 mg a week"));
}

TEST_CASE_METHOD(
    Clause, "an edit whose answer was lost, or that a copied folder holds too, is applied once") {
  splice(ada, 15, 0, "!");
  network.flush(ada);
  Device copy(ada.disk().copy(), ReplicaId{50});
  const engine::LinkId link = network.link(ada, room);
  while (length() == 1) {
    network.pass_time(limits::room_batch_interval);
    for (const std::size_t end : {0U, 1U}) {
      network.flush(network.host_at(link, 1 - end));
      while (network.deliver(link, end)) {
      }
    }
  }
  network.flush(room);
  restart(ada);
  REQUIRE(ada.node().linear().undecided() == 1);
  splice(bo, 0, 0, "Do ");
  sync_all();
  sync(copy, room);
  CHECK(text(copy) == "Do take 5 mg a day!");
  CHECK(length() == 3);
  CHECK(refusals(ada).empty());
}

TEST_CASE_METHOD(Clause, "what a restored room lost is kept by its author") {
  const auto backup = room.disk().copy();
  splice(ada, 5, 1, "6");
  sync_all();
  splice(ada, 15, 0, "!");
  restore_room(*backup);
  if (GENERATE(true, false)) {  // The new history may have passed the old one's length.
    splice(cy, 15, 0, " or so");
    splice(cy, 21, 0, ".");
    sync(cy, room);
  }
  sync_all();
  CHECK(text(ada).starts_with("take 5 mg"));
  CHECK(reasons(ada) == std::vector(2, Reason::room_reset));
  CHECK(refusals(bo).empty());
}

TEST_CASE("edits that were made on a history which the room no longer keeps are refused") {
  Clause clause({.retention = {.linear_history_bytes = 500}});
  clause.splice(clause.ada, 15, 0, "!");
  for (int count = 0; count < 30; ++count) clause.splice(clause.bo, 0, 1, "T");
  clause.network.link(clause.bo, clause.room);
  clause.network.settle();
  clause.network.take_errors();
  clause.network.isolate(clause.bo);
  clause.sync_all();
  CHECK(Clause::text(clause.ada) == "Take 5 mg a day");
  CHECK(Clause::reasons(clause.ada) == std::vector{Reason::conflict});
}

TEST_CASE_METHOD(Clause, "edits that together pass the limit on size are refused, not stuck") {
  const std::string half(limits::linear_text_bytes / 2, 'x');
  splice(ada, 0, 0, half);
  check_fails([&] { splice(ada, 0, 0, half); }, ErrorCode::too_large, "the linear text \"dose\"");
  splice(bo, 15, 0, half);
  sync_all();
  CHECK(reasons(ada) == std::vector{Reason::invalid});
}

TEST_CASE_METHOD(Clause,
                 "an impossible submission closes its link with a reason, and changes nothing") {
  const auto edit_at = [](std::uint64_t counter, std::size_t at, const char* removed) {
    return linear::Edit::make({ReplicaId{1}, Counter{counter}}, {{{at, removed, "x"}}});
  };
  const auto [submission, words] = GENERATE_COPY(table<linear::Submission, std::string>({
      {{0, {2, {edit_at(1, 0, "")}}}, "the start 2 is impossible"},
      {{1, {1, {edit_at(1, 0, "")}}}, "the backtrack 1 is impossible"},
      {{0, {1, {edit_at(1, 0, ""), edit_at(2, 17, "")}}}, "range is impossible"},
      {{0, {1, {edit_at(1, 0, "fake")}}}, "range is impossible"},
      {{0, {1, {edit_at(1, 0, "")}, {{ReplicaId{1}, {0, 17}}}}}, "range is impossible"},
      {{0, {1, {}, {{ReplicaId{2}, {0, 0}}}}}, "somebody else's selection"},
      {{0, {1, {edit_at(2, 0, ""), edit_at(2, 0, "")}}}, "out of order"},
  }));
  const engine::LinkId link = network.link(ada, room);
  network.settle();
  const linear::Submit submit{"dose", submission};
  check_fails([&] { room.receive(link, submit, {}); }, ErrorCode::invalid, words);
  network.cut(link);
  CHECK(length() == 1);
  sync_all();
  CHECK(text(room) == "take 5 mg a day");
}

TEST_CASE_METHOD(Clause, "an attached value is sent once") {
  const Value format = std::string(1000, 'b');
  const auto attach = [&](engine::Draft& draft) { draft.linear().attach("dose", format); };
  for (Device* device : {&ada, &ada, &bo}) edit(*device, attach);
  sync_all();
  std::size_t copies = 0;
  for (const linear::Entry& entry : room.node().linear().archive().entries("dose", 0))
    copies += entry.edit.store.size();
  CHECK(copies == 1);
  Device newcomer(simulation::empty_disk(), ReplicaId{50});
  sync(newcomer, room);
  CHECK(*newcomer.node().linear().archive().get("dose").find(linear::key_of(format)) == format);
}

TEST_CASE_METHOD(Clause, "linear text does not travel between peers, or in a saved state") {
  Device peer(simulation::empty_disk(), ReplicaId{50});
  splice(ada, 0, 0, "Do ");
  sync(ada, peer);
  peer.node().load(ada.node().save());
  CHECK(text(peer).empty());
}

TEST_CASE_METHOD(Clause, "undo follows others' edits, and leaves what they have overlapped") {
  splice(ada, 15, 0, " at noon");
  splice(ada, 5, 1, "10");
  splice(ada, 0, 5, "");
  sync_all();
  splice(bo, 0, 2, "20");
  splice(bo, 6, 1, "per");
  sync_all();
  while (ada.node().history().can_undo()) travel(ada, &History::undo);
  sync_all();
  CHECK(text(room) == "take 20 mg per day");
  while (ada.node().history().can_redo()) travel(ada, &History::redo);
  CHECK(text(ada) == "20 mg per day at noon");
}

TEST_CASE_METHOD(Clause, "an undo that overlaps an edit on its way is refused") {
  splice(ada, 5, 1, "10");
  sync_all();
  splice(bo, 5, 2, "20");
  travel(ada, &History::undo);
  sync_all();
  CHECK(text(room) == "take 20 mg a day");
  CHECK(reasons(ada) == std::vector{Reason::conflict});
}

void splice_at_random(linear::Draft& draft, simulation::Dice& dice) {
  for (std::size_t left = 1 + dice.below(3); left > 0; --left) {
    const std::size_t size = draft.text("dose").size();
    const std::size_t at = dice.below(size + 1);
    const std::size_t remove = dice.below(std::min<std::size_t>(size - at, 3) + 1);
    const auto letter = static_cast<char>('A' + dice.below(26));
    draft.splice("dose", at, remove, std::string(dice.below(3), letter));
  }
}

TEST_CASE("undoing every linear edit restores the start, and redoing restores the end") {
  for (std::uint64_t seed = 0; seed < 100; ++seed) {
    simulation::Dice dice(seed);
    Clause clause;
    Stage::Device& ada = clause.ada;
    const std::string start = Clause::text(ada);
    for (int count = 0; count < 40; ++count) {
      const std::size_t roll = dice.below(10);
      if (roll < 2) ada.node().history().mark(std::to_string(roll));
      if (roll == 2) ada.node().history().squash_to_mark("0");
      if (roll > 7) clause.travel(ada, roll > 8 ? &History::redo : &History::undo);
      if (roll > 6) continue;
      clause.edit(ada, [&](engine::Draft& draft) { splice_at_random(draft.linear(), dice); });
    }
    while (ada.node().history().can_redo()) clause.travel(ada, &History::redo);
    const std::string end = Clause::text(ada);
    while (ada.node().history().can_undo()) clause.travel(ada, &History::undo);
    REQUIRE(Clause::text(ada) == start);
    while (ada.node().history().can_redo()) clause.travel(ada, &History::redo);
    clause.sync_all();
    REQUIRE(Clause::text(clause.room) == end);
  }
}

TEST_CASE("a new client is sent no more after many edits than after few") {
  const auto bytes_to_join = [](int edits) {
    Clause clause;
    for (int count = 0; count < edits; ++count) {
      clause.room.node().edit(
          [](engine::Draft& draft) { draft.linear().splice("dose", 5, 1, "6"); });
    }
    Stage::Device newcomer(simulation::empty_disk(), ReplicaId{50});
    const std::uint64_t before = clause.network.bytes_sent();
    clause.sync(newcomer, clause.room);
    CHECK(newcomer.node().linear().archive().get("dose").copy.commit_length == clause.length());
    CHECK(Clause::text(newcomer) == "take 6 mg a day");
    return clause.network.bytes_sent() - before;
  };
  CHECK(bytes_to_join(100'000) <= bytes_to_join(1'000) + 2);  // The length is a longer number.
}

TEST_CASE_METHOD(
    Clause, "10,000 offline edits are rebased over 10,000 others on the device, in small steps") {
  constexpr std::size_t edits = 10'000;
  for (std::size_t count = 0; count < edits; ++count) {
    splice(ada, 0, 0, "a");
    splice(bo, 15, 0, "b");
  }
  sync(bo, room);
  network.on_message = [&](const engine::Message& message) {
    const auto* submit = std::get_if<linear::Submit>(&message);
    if (submit == nullptr) return;
    CHECK(submit->submission.change.start == length());  // So the room has nothing to rebase.
    CHECK(submit->submission.change.edits.size() <= limits::linear_batch_edits);
  };
  sync_all();
  CHECK(text(room) == std::string(edits, 'a') + "take 5 mg a day" + std::string(edits, 'b'));
}

TEST_CASE_METHOD(Clause, "undo never takes back half of a step that another has overlapped") {
  splice(ada, 15, 0, "!");
  splice(ada, 5, 1, "500");
  edit(ada, [](engine::Draft& draft) { draft.linear().splice("dose", 9, 2, "ug"); });
  sync_all();
  splice(bo, 5, 1, "4");
  sync_all();
  travel(ada, &History::undo);
  CHECK(text(ada) == "take 400 ug a day");
}

}  // namespace
}  // namespace ferry::test
