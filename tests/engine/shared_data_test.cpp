#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

void type(Document& document, std::size_t at, std::string_view text) {
  document.transact([&](Transaction& tx) { tx.text("notes").insert(at, text); }).value();
}

template <class Source>
Value notes_of(const Source& source) {
  return source.read(SharedKind::text, "notes").value();
}

}  // namespace

TEST_CASE("one transaction on records and every shared type is one event, and outlives a restart") {
  const TempFolder folder;
  auto document = Document::open(folder.path()).value();
  Inbox<Change> changes;
  const Subscription subscription = document.on_change(changes.listener());
  document
      .transact([](Transaction& tx) {
        tx.put({{"id", "task:1"}});
        tx.text("notes").insert(0, "Valve");
        tx.list("steps").push_back("drain");
        tx.map("tags").set("colour", "red");
        tx.set("crew").add("ada");
        tx.counter("visits").add(-2);
      })
      .value();
  REQUIRE(document.close());

  const Change change = changes.next();
  CHECK(changes.empty());
  CHECK(change.records.added.size() == 1);
  CHECK(change.shared == SharedChanges{.texts = {{"notes", {{{}, "", "Valve"}}}},
                                       .lists = {{"steps", {{0, {}, Array{"drain"}}}}},
                                       .maps = {{"tags", {{"colour", std::nullopt, "red"}}}},
                                       .sets = {{"crew", {{"ada", true}}}},
                                       .counters = {{"visits", -2}}});
  Document::open(folder.path())
      .value()
      .transact([](Transaction& tx) {
        CHECK(tx.text("notes").str() == "Valve");
        CHECK(tx.list("steps").at(0) == "drain");
        CHECK(tx.map("tags").get("colour") == "red");
        CHECK(tx.set("crew").contains("ada"));
        CHECK(tx.counter("visits").value() == -2);
        CHECK(tx.list("notes").items().empty());
      })
      .value();
}

TEST_CASE("a transaction that fails on either lane changes neither") {
  auto document = new_document();
  type(document, 0, "a😀");
  Inbox<std::string> sent;
  const Subscription subscription = document.on_send(sent.listener());
  const auto failing = [&](const std::function<void(Transaction&)>& step) {
    return document.transact([&](Transaction& tx) {
      tx.put({{"id", "task:1"}});
      tx.text("notes").erase(0, 1);
      step(tx);
    });
  };
  check_error(failing([](Transaction& tx) { tx.expect("task:9", {"x"}, 1); }),
              ErrorCode::guard_failed, "task:9");
  check_error(failing([](Transaction& tx) { tx.text("notes").insert(2, "x"); }), ErrorCode::invalid,
              "out of range");
  check_error(failing([](Transaction& tx) { tx.list("steps").at(0); }), ErrorCode::invalid,
              "out of range");
  check_error(failing([](Transaction& tx) { tx.text("notes").offset(1, TextUnit::utf16); }),
              ErrorCode::invalid, "inside a character");
  CHECK(notes_of(document) == "a😀");
  CHECK(all_of(document) == json("[]"));
  REQUIRE(document.close());
  CHECK(sent.empty());
}

TEST_CASE("an app can sync shared data by its own means, in all three ways") {
  auto ada = new_document();
  auto bo = new_document();
  type(ada, 0, "a");
  type(bo, 0, "b");
  Inbox<Update> updates;
  const Subscription on_update = bo.on_update(updates.listener());

  SECTION("by swapping saved states") {
    REQUIRE(bo.load(ada.save_shared().value()));
    REQUIRE(ada.load(bo.save_shared().value()));
    CHECK(updates.next().kind == Update::Kind::saved_state);
  }
  SECTION("by a state, and then each message") {
    REQUIRE(ada.load(bo.save().value()));
    REQUIRE(bo.load(ada.save().value()));
    const Subscription on_send =
        ada.on_send([&](const std::string& message) { bo.receive(message).value(); });
    type(ada, 2, "!");
    CHECK(updates
              .next_where([](const Update& update) { return update.kind == Update::Kind::message; })
              .origin == Update::Origin::app);
  }
  SECTION("by vector clocks") {
    for (const auto& [from, to] : {std::pair(&ada, &bo), std::pair(&bo, &ada)}) {
      const auto missing = from->updates_since(to->vector_clock().value()).value();
      REQUIRE(missing.size() == 1);
      REQUIRE(to->receive(missing[0].bytes));
    }
  }
  CHECK(notes_of(ada) == notes_of(bo));
  CHECK(ada.vector_clock().value().size() == 2);
  check_error(ada.receive(ada.save().value()), ErrorCode::invalid, "a saved state, not a message");
  check_error(ada.load("anything else"), ErrorCode::invalid, "not a saved state");
}

TEST_CASE(
    "the room stores and relays shared data, even of a transaction whose records it refuses") {
  Hosting hosting(
      {.rule = [](const Proposal&, Transaction& room) { room.text("notes").insert(0, "no"); }});
  auto ada = new_document();
  ada.transact([](Transaction& tx) {
       tx.put({{"id", "task:1"}});
       tx.text("notes").insert(0, "Valve");
     })
      .value();
  hosting.sync(ada);
  CHECK(ada.refusals().value().at(0).message == "a rule has no say over shared data");
  REQUIRE(ada.close());
  REQUIRE(hosting.server.close());

  hosting.server = Server::open(hosting.folder.path()).value();
  auto bo = new_document();
  Inbox<Update> updates;
  const Subscription subscription = bo.on_update(updates.listener());
  hosting.sync(bo);
  CHECK(updates.next().origin == Update::Origin::room);
  Room room = hosting.server.room("site").value();
  room.transact([](Transaction& tx) { tx.text("notes").insert(5, " 3"); }).value();
  updates.next();
  CHECK(notes_of(bo) == "Valve 3");
  CHECK(notes_of(room) == "Valve 3");
}

TEST_CASE(
    "a cursor on a device with only a peer shows on one with only the room, until it closes") {
  Hosting hosting;
  auto ada = new_document("ada");
  auto between = new_document();
  auto cy = new_document();
  Inbox<std::vector<Presence>> seen;
  const Subscription subscription = cy.on_presence(seen.listener());
  const PeerOptions team{.key = "the key that the team shares"};
  REQUIRE(
      ada.dial("127.0.0.1:" + std::to_string(between.listen("127.0.0.1:0", team).value()), team));
  hosting.sync(between);
  hosting.sync(cy);

  Cursor cursor;
  ada.transact([&](Transaction& tx) {
       tx.text("notes").insert(0, "Valve");
       cursor = tx.text("notes").cursor(2);
     })
      .value();
  REQUIRE(ada.set_presence({{"cursor", cursor.text}}));
  const Presence shown = seen.next().at(0);
  CHECK(shown.user == "ada");
  CHECK(hosting.server.room("site")->presence().value() == std::vector{shown});
  cy.transact([&](Transaction& tx) {
      tx.text("notes").insert(0, "😀");
      CHECK(tx.text("notes").locate({shown.value["cursor"].as_string()}) == TextOffset{3, 6, 4});
    }).value();

  check_error(ada.set_presence(std::string(limits::presence_bytes, 'x')), ErrorCode::too_large,
              "presence has");
  REQUIRE(ada.close());
  CHECK(seen.next().empty());
}

}  // namespace ferry::test
