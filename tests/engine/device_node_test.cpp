#include "tests/engine/stage.hpp"

namespace ferry::test {

TEST_CASE_METHOD(Stage, "a peer ferries a push to the room, and the refusal back to its author") {
  put(ada, R"({"id":"slot:1","owner":null})");
  sync(ada, room);
  sync(cy, room);
  const auto claim = [](const char* owner) {
    return [owner](rebase::Draft& draft) {
      draft.expect({"slot:1", {"owner"}, Value()});
      draft.assign("slot:1", {"owner"}, owner);
    };
  };
  edit(ada, claim("ada"));
  edit(cy, claim("cy"));
  sync(cy, room);

  sync(ada, bo);
  CHECK(view(bo) == json(R"([{"id":"slot:1","owner":"ada"}])"));
  sync(bo, room);
  sync(ada, bo);

  CHECK(view(ada) == json(R"([{"id":"slot:1","owner":"cy"}])"));
  CHECK(refusals(bo).empty());
  REQUIRE(refusals(ada).size() == 1);
  const Refusal refusal = refusals(ada)[0];
  CHECK(refusal.reason == Reason::guard_failed);
  CHECK(refusal.diff == json(R"({"slot:1":["patch",{"owner":["put","ada"]}]})"));

  check_fails([&] { ada.node().retry(refusal.id, {}); }, ErrorCode::guard_failed,
              R"(is "cy", not null)");
  CHECK(refusals(ada).size() == 1);
  assign(ada, "slot:1", "owner", nullptr);
  ada.node().retry(refusal.id, {});
  sync(ada, room);
  CHECK(room.node().confirmed().record("slot:1")["owner"] == "ada");
  CHECK(refusals(ada).empty());
}

TEST_CASE_METHOD(Stage, "a drag is one push, and nothing else is squashed") {
  put(ada, R"({"id":"s:1","x":0,"y":0,"text":""})");
  for (int x = 1; x <= 1000; ++x) assign(ada, "s:1", "x", x);
  CHECK(ada.records().pending().size() == 2);

  SECTION("not another path") { assign(ada, "s:1", "y", 1); }
  SECTION("not an append") {
    edit(ada, [](rebase::Draft& draft) { draft.append("s:1", {"text"}, "a"); });
  }
  SECTION("not a guarded push") {
    edit(ada, [](rebase::Draft& draft) {
      draft.expect({"s:2"});
      draft.assign("s:1", {"x"}, 0);
    });
  }
  SECTION("not a push that has left the device") {
    sync(ada, bo);
    assign(ada, "s:1", "x", 0);
  }
  CHECK(ada.records().pending().size() == 3);
}

TEST_CASE_METHOD(Stage,
                 "an edit that was squashed shares the ruling of the push that replaced it") {
  rule = [](const Proposal& proposal, Transaction& tx) {
    if (!proposal.records.updated.empty()) tx.abort("frozen");
  };
  const Dot created = put(ada, R"({"id":"s:1","x":0})");
  const Dot squashed = assign(ada, "s:1", "x", 1);
  assign(ada, "s:1", "x", 2);
  sync(ada, room);
  const rebase::Verdicts verdicts = ada.records().verdicts(created.replica);
  CHECK(verdicts.of(created.counter) == Ruling{});
  CHECK(verdicts.of(squashed.counter) == Ruling{Outcome::discard, Reason::rule, "frozen"});
}

TEST_CASE_METHOD(Stage, "a push is not sent before it is on the device's disk") {
  const auto link = network.link(ada, bo);
  network.settle();
  put(ada, R"({"id":"s:1"})");
  network.begin_round(ada);
  CHECK_FALSE(network.deliver(link, 1));
  network.commit_round(ada);
  CHECK(network.deliver(link, 1));
}

TEST_CASE_METHOD(Stage, "a later edit wins over one from a device whose clock is ten years ahead") {
  ada.clock_error = std::chrono::years(10);
  put(ada, R"({"id":"s:1","x":"ada"})");
  sync(ada, bo);
  assign(bo, "s:1", "x", "bo");
  sync(ada, bo);
  sync(ada, room);
  CHECK(view(ada) == json(R"([{"id":"s:1","x":"bo"}])"));
}

TEST_CASE_METHOD(Stage, "a device refuses another room, and a peer of another room") {
  simulation::RoomHost other("other", nullptr, network.now());
  const auto check_refused = [&] {
    network.settle();
    const auto errors = network.take_errors();
    REQUIRE(errors.size() == 1);
    CHECK(errors[0].code == ErrorCode::wrong_room);
  };
  sync(ada, room);
  network.link(ada, other);
  check_refused();

  sync(bo, other);
  network.link(ada, bo);
  check_refused();

  sync(cy, ada);
  CHECK(cy.node().room_name() == "site");
}

TEST_CASE_METHOD(Stage, "linked peers that then join two rooms part before any state passes") {
  simulation::RoomHost other("other", nullptr, network.now());
  other.node().edit([](rebase::Draft& draft) { draft.put({{"id", "s:other"}}); });
  const auto peers = network.link(ada, bo);
  network.settle();
  ada.node().set_congested(peers, true);
  sync(ada, room);
  network.link(bo, other);
  network.settle();
  CHECK(network.take_errors().at(0).code == ErrorCode::wrong_room);
  CHECK(view(ada) == json("[]"));
}

TEST_CASE("an author says unknown only when a refusal of its own may have been pruned") {
  Stage stage({.retention = {.refusals = 2, .recent_ruling_bytes = 0}});
  stage.rule = [](const Proposal& proposal, Transaction& tx) {
    if (proposal.records.added.begin()->first.starts_with("bad:")) tx.abort("no");
  };
  stage.put(stage.ada, R"({"id":"bad:ada"})");
  stage.put(stage.ada, R"({"id":"good:ada"})");
  stage.put(stage.cy, R"({"id":"good:cy"})");
  stage.sync(stage.ada, stage.bo);
  stage.sync(stage.cy, stage.bo);
  for (const char* id : {"bad:1", "bad:2"}) stage.put(stage.bo, to_json({{"id", id}}));
  stage.sync(stage.bo, stage.room);
  stage.sync(stage.ada, stage.room);
  stage.sync(stage.cy, stage.room);

  const auto refusals = Stage::refusals(stage.ada);
  REQUIRE(refusals.size() == 1);
  CHECK(refusals[0].reason == Reason::unknown);
  CHECK(refusals[0].diff == json(R"({"bad:ada":["put",{"id":"bad:ada"}]})"));
  CHECK(Stage::refusals(stage.cy).empty());
}

TEST_CASE_METHOD(Stage, "a batch that turns out bad half way changes nothing") {
  put(ada, R"({"id":"s:1","x":0})");
  const auto link = network.link(ada, room);
  network.settle();
  const Dot dot = assign(ada, "s:1", "x", 1);
  const rebase::Standing before = ada.records().confirmed().standing();

  rebase::Rulings rulings{{{before.position.term, Clock{raw(before.position.clock) + 2}}}};
  const rebase::RulingEntry removal{dot, {{"s:1", rebase::RecordOp::Kind::remove}}};
  rulings.entries = {std::make_shared<std::string>(pack(removal)),
                     std::make_shared<std::string>("\x01")};
  check_fails([&] { ada.receive(link, rulings, {}); }, ErrorCode::invalid, "expected an array");

  CHECK(ada.records().confirmed().standing() == before);
  CHECK(ada.records().pending().size() == 1);
  network.settle();
  CHECK(view(ada) == json(R"([{"id":"s:1","x":1}])"));
  CHECK(ada.records().confirmed().standing() == room.node().confirmed().standing());
}

}  // namespace ferry::test
