#include "core/limits.hpp"
#include "tests/engine/stage.hpp"

namespace ferry::test {

TEST_CASE_METHOD(Stage, "the room announces nothing before its commit, and batches at 60 Hz") {
  const auto link = network.link(room, ada);
  network.settle();
  const auto put_at_room = [&](const char* id) {
    room.node().edit([&](rebase::Draft& draft) { draft.put({{"id", id}}); });
  };
  put_at_room("s:1");
  network.begin_round(room);
  CHECK_FALSE(network.deliver(link, 1));
  network.commit_round(room);
  CHECK(network.deliver(link, 1));

  const auto due = SteadyTime(network.now() + limits::room_batch_interval);
  for (const char* id : {"s:2", "s:3"}) {
    network.pass_time(limits::room_batch_interval / 3);
    put_at_room(id);
    CHECK_FALSE(network.flush(room));
    CHECK(room.node().next_due() == due);
  }
  network.pass_time(limits::room_batch_interval / 2);
  network.flush(room);
  CHECK(network.deliver(link, 1));
  CHECK_FALSE(network.deliver(link, 1));
  CHECK(view(ada).as_array().size() == 3);
}

TEST_CASE_METHOD(Stage, "the rule sees who made a push and who carried it") {
  std::vector<std::string> seen;
  rule = [&](const Proposal& proposal, Transaction&) {
    seen.push_back(
        fmt::format("{} by {} via {}", proposal.room, proposal.author, proposal.carrier));
  };
  ada.node().set_user("ada");
  bo.node().set_user("bo");
  put(ada, R"({"id":"s:1"})");
  put(cy, R"({"id":"s:2"})");
  sync(ada, bo);
  sync(cy, bo);
  sync(bo, room);
  CHECK(seen == std::vector<std::string>{"site by ada via bo", "site by bo via bo"});
}

TEST_CASE_METHOD(Stage, "the room takes nothing before a hello, and no confirmed state ever") {
  const auto link = network.link(ada, room);
  check_fails([&] { room.receive(link, engine::Pushes{}, {}); }, ErrorCode::invalid,
              "before the hello");
  network.settle();
  check_fails([&] { room.receive(link, ada.records().confirmed().snapshot(), {}); },
              ErrorCode::invalid, "not allowed");
  check_fails([&] { room.receive(link, engine::Moved{{Term{raw(last_counter)}}}, {}); },
              ErrorCode::invalid, "too far in the future");
}

TEST_CASE(
    "a removal made offline survives a snapshot, and so does one whose tombstone was pruned") {
  Stage stage(
      {.retention = {.tombstones = 1, .tombstones_after_pruning = 1, .recent_ruling_bytes = 0}});
  for (const char* id : {"s:1", "s:2", "s:3", "s:4"}) stage.put(stage.ada, to_json({{"id", id}}));
  stage.sync(stage.ada, stage.room);
  stage.sync(stage.bo, stage.room);
  stage.remove(stage.ada, "s:1");
  stage.remove(stage.bo, "s:2");
  stage.remove(stage.bo, "s:3");
  stage.sync(stage.bo, stage.room);

  int snapshots = 0;
  stage.network.on_message = [&](const engine::Message& message) {
    const auto* delta = std::get_if<rebase::Delta>(&message);
    snapshots += delta != nullptr && !delta->from ? 1 : 0;
  };
  stage.sync(stage.ada, stage.bo);
  CHECK(snapshots == 1);
  CHECK(Stage::view(stage.ada) == json(R"([{"id":"s:4"}])"));
  CHECK(Stage::refusals(stage.ada).empty());
}

TEST_CASE_METHOD(Stage, "what a restored room lost is kept, and can be retried") {
  put(ada, R"({"id":"s:kept"})");
  put(ada, R"({"id":"s:removed"})");
  sync(ada, room);
  const auto backup = room.disk().copy();
  put(ada, R"({"id":"s:lost"})");
  remove(ada, "s:removed");
  sync(ada, room);
  put(ada, R"({"id":"s:pending"})");

  SECTION("with a right clock") {}
  SECTION("with a clock that is years behind") { room.clock_error = -std::chrono::years(5); }
  restore_room(*backup);
  for (int x = 0; x < 9; ++x) {  // It runs past the old clock.
    room.node().edit([&](rebase::Draft& draft) { draft.assign("s:kept", {"x"}, x); });
  }
  sync(ada, room);

  CHECK(view(ada) == json(R"([{"id":"s:kept","x":8},{"id":"s:pending"},{"id":"s:removed"}])"));
  REQUIRE(refusals(ada).size() == 1);
  CHECK(refusals(ada)[0].reason == Reason::room_reset);
  ada.node().retry(refusals(ada)[0].id, {});
  sync(ada, room);
  CHECK(view(ada) == json(R"([{"id":"s:kept","x":8},{"id":"s:lost"},{"id":"s:pending"}])"));
}

TEST_CASE_METHOD(Stage, "a link on which two histories cross is closed, and a fresh one mends it") {
  sync(ada, room);
  sync(bo, room);
  const auto backup = room.disk().copy();
  const auto peers = network.link(ada, bo);
  network.settle();
  ada.node().set_congested(peers, true);
  bo.node().set_congested(peers, true);
  put(bo, R"({"id":"s:lost"})");
  sync(bo, room);
  restore_room(*backup);
  sync(ada, room);

  ada.node().set_congested(peers, false);  // Ada takes Bo to be where the two histories fork.
  network.settle();
  CHECK_THAT(network.take_errors().at(0).message, Catch::Matchers::Contains("does not continue"));
  sync(ada, bo);
  CHECK(view(bo) == json("[]"));
  CHECK(refusals(bo).at(0).reason == Reason::room_reset);
}

TEST_CASE(
    "a device that was away for more terms than are listed loses nothing, and hears of no reset") {
  Stage stage({.retention = {.terms = 2}});
  stage.put(stage.ada, R"({"id":"s:1"})");
  stage.sync(stage.ada, stage.room);
  const bool is_made_anew = GENERATE(false, true);
  if (is_made_anew) stage.restore_room(*simulation::empty_disk());
  stage.room.node().edit([](rebase::Draft& draft) { draft.put({{"id", "s:1"}, {"x", 1}}); });
  for (int restart = 0; restart < 3; ++restart) {
    stage.network.flush(stage.room);
    stage.restore_room(stage.room.disk());
  }
  stage.sync(stage.ada, stage.room);
  CHECK(Stage::view(stage.ada) == json(R"([{"id":"s:1","x":1}])"));
  CHECK(Stage::refusals(stage.ada).size() == (is_made_anew ? 1 : 0));
}

TEST_CASE("a lost removal is kept even if the backup is older than the terms and the tombstones") {
  Stage stage({.retention = {.tombstones = 0, .tombstones_after_pruning = 0, .terms = 2}});
  stage.put(stage.ada, R"({"id":"s:kept"})");
  stage.put(stage.ada, R"({"id":"s:removed"})");
  stage.sync(stage.ada, stage.room);
  const auto backup = stage.room.disk().copy();
  stage.remove(stage.ada, "s:removed");
  for (int restart = 0; restart < 3; ++restart) {
    stage.sync(stage.ada, stage.room);
    stage.restore_room(stage.room.disk());
  }
  stage.restore_room(*backup);
  stage.room.node().edit([](rebase::Draft& draft) { draft.put({{"id", "s:new"}}); });
  stage.sync(stage.ada, stage.room);
  REQUIRE(Stage::refusals(stage.ada).size() == 1);
  CHECK(Stage::refusals(stage.ada)[0].diff == json(R"({"s:removed": ["remove"]})"));
}

TEST_CASE_METHOD(Stage, "a client that takes no custom messages is dropped before they pile up") {
  const auto link = network.link(room, ada);
  network.settle();
  room.node().set_congested(link, true);
  const Value message = std::string(limits::custom_message_bytes - 8, 'x');
  for (std::size_t bytes = 0; bytes <= limits::queued_custom_bytes;
       bytes += limits::custom_message_bytes) {
    room.node().send_to_all(message);
  }
  network.settle();
  CHECK(network.take_errors().at(0).code == ErrorCode::too_large);
}

}  // namespace ferry::test
