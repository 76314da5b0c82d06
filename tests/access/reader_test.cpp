#include <memory>
#include <string>
#include <utility>

#include "engine/transaction_state.hpp"
#include "tests/access/doors.hpp"
#include "tests/engine/stage.hpp"

namespace ferry::test {
namespace {

using engine::ReplicaProof;

void type(Document& document, std::string_view text) {
  document.transact([&](Transaction& tx) { tx.text("notes").insert(0, text); }).value();
}

TEST_CASE("a reader follows the room, cannot change it, and keeps its refused work") {
  Hosting hosting({.authenticate = by_name});
  auto ada = new_document();
  put(ada, {{"id", "t:ada"}});
  type(ada, "a");
  REQUIRE(enter(ada, hosting.url(), with_token("ada")));
  CHECK_FALSE(ada.status()->read_only);

  const TempFolder folder;
  auto reader = Document::open(folder.path()).value();
  put(reader, {{"id", "t:before"}});
  REQUIRE(reader.close());
  reader = Document::open(folder.path()).value();
  put(reader, {{"id", "t:after"}});
  type(reader, "r");
  REQUIRE(reader.set_presence("looking"));
  REQUIRE(enter(reader, hosting.url(), with_token("reader")));

  const Room room = hosting.server.room("site").value();
  CHECK(all_of(room) == json(R"([{"id":"t:ada"}])"));
  CHECK(room.read(SharedKind::text, "notes").value() == "a");
  CHECK(room.presence().value().at(0).user == "reader");
  CHECK(all_of(reader) == all_of(room));
  CHECK(reader.read(SharedKind::text, "notes").value().as_string().size() == 2);
  CHECK(reader.status()->read_only);
  const auto refusals = reader.refusals().value();
  REQUIRE(refusals.size() == 2);
  for (const Refusal& refusal : refusals) CHECK(refusal.reason == Reason::read_only);

  REQUIRE(enter(reader, hosting.url(), with_token("promoted")));
  REQUIRE(reader.retry(refusals[0].id));
  REQUIRE(reader.wait_for_room(patience));
  CHECK(all_of(room) == json(R"([{"id":"t:ada"},{"id":"t:before"}])"));
  CHECK(room.read(SharedKind::text, "notes").value().as_string().size() == 2);
}

TEST_CASE("what a reader carries stays pending until a writer takes it to the room") {
  Hosting hosting({.authenticate = by_name});
  auto ada = new_document("ada");
  auto reader = new_document("ada");
  const EditId edit = put(ada, {{"id", "t:ada"}});
  REQUIRE(reader.load(ada.save().value()));
  put(reader, {{"id", "t:reader"}});
  REQUIRE(ada.load(reader.save().value()));
  REQUIRE(enter(reader, hosting.url(), with_token("reader")));
  CHECK(reader.status()->pending == 1);
  CHECK(all_of(hosting.server.room("site").value()) == json("[]"));

  REQUIRE(enter(ada, hosting.url(), with_token("ada")));
  CHECK(ada.wait_for_ruling(edit, patience).value().outcome == Outcome::commit);
  REQUIRE(reader.wait_for_room(patience));
  CHECK(reader.status()->pending == 0);
  for (const Document* each : {&ada, &reader}) CHECK(all_of(*each) == json(R"([{"id":"t:ada"}])"));
}

/// A room with a reader's link, on which the test says what no honest device would.
struct DishonestReader : Stage {
  DishonestReader() { network.settle(); }

  void say(engine::Message message) { room.receive(link, std::move(message), network.now()); }

  engine::LinkId link = network.link(bo, room, Grant{"reader", true});
};

TEST_CASE_METHOD(DishonestReader,
                 "a reader cannot use up a writer's dots, seen by the room or not") {
  if (GENERATE(false, true)) {
    put(ada, R"({"id":"t:0"})");
    sync(ada, room);
  }
  put(ada, R"({"id":"t:1"})");
  rebase::Push forged = *ada.records().pending().in_order().begin()->second.push;
  forged.author = "reader";
  say(engine::Proofs{{ReplicaProof{raw(forged.dot.replica)}, ReplicaProof{7}}});
  check_fails([&] { say(engine::Pushes{{std::make_shared<const rebase::Push>(forged)}}); },
              ErrorCode::denied, "only its own pushes");

  sync(ada, room);
  CHECK(refusals(ada).empty());
  CHECK(room.node().confirmed().record("t:1").is_object());
}

TEST_CASE_METHOD(DishonestReader, "a reader cannot slip in shared data or a term") {
  edit(ada, [](engine::Draft& draft) {
    engine::run_transaction(draft, &draft,
                            [](Transaction& tx) { tx.text("notes").insert(0, "x"); });
  });
  const auto messages = crdt::updates_since(ada.node().shared(), {});
  check_fails([&] { say(engine::SharedMessages{{messages.at(0).bytes}}); }, ErrorCode::denied,
              "may not change");
  check_fails([&] { say(engine::SharedState{ada.node().shared().save()}); }, ErrorCode::denied,
              "may not change");
  CHECK(room.node().shared().state().clock().size() == 0);

  const Position before = room.node().confirmed().position();
  const Term future{microseconds_of(network.now() + std::chrono::years(50))};
  check_fails([&] { say(engine::Moved{{future, {}}}); }, ErrorCode::network, "wait for a writer");
  CHECK(room.node().confirmed().position() == before);

  // An honest reader can be ahead of a room whose machine was rolled back, but not again and again.
  const auto claim_to_be_ahead = [&] {
    network.pass_time(WallTime(1));
    say(engine::Moved{{room.node().confirmed().position().term, Clock{99}}});
  };
  claim_to_be_ahead();
  CHECK(room.node().confirmed().position().term > before.term);
  check_fails(claim_to_be_ahead, ErrorCode::network, "wait for a writer");
}

TEST_CASE_METHOD(DishonestReader, "a reader shows only its own presence, under its own name") {
  const ReplicaId own = replica_proven_by(ReplicaProof{7});
  say(engine::Proofs{{ReplicaProof{7}}});
  say(engine::PresenceNews{
      {{own, Counter{1}, {}, "ada", "mine"}, {ReplicaId{1}, Counter{9}, {}, "ada", "forged"}}});
  const auto shown = room.node().presence().others();
  REQUIRE(shown.size() == 1);
  CHECK(shown[0].user == "reader");
  CHECK(shown[0].value == "mine");
}

}  // namespace
}  // namespace ferry::test
