#include <random>

#include "tests/engine/fixtures.hpp"

namespace ferry::test {

TEST_CASE("an edit goes through the room to another device, as one remote event") {
  const Hosting hosting;
  auto ada = new_document();
  auto bo = new_document();
  hosting.sync(ada);
  hosting.sync(bo);
  Inbox<Change> changes;
  const Subscription subscription = bo.on_change(changes.listener());
  const EditId edit = ada.transact([](Transaction& tx) {
                           tx.put({{"id", "t:1"}});
                           tx.put({{"id", "t:2"}});
                         })
                          .value();

  CHECK(ada.wait_for_ruling(edit, patience).value().outcome == Outcome::commit);
  const Change change = changes.next();
  CHECK(change.origin == Origin::remote);
  CHECK(change.records.added.size() == 2);
  CHECK(ada.status()->pending == 0);
  CHECK(ada.status()->confirmed == bo.status()->confirmed);
}

TEST_CASE("a refusal is announced, awaited, and kept across a restart until it is dismissed") {
  const Hosting hosting(
      {.rule = [](const Proposal&, Transaction& room) { room.abort("closed today"); }});
  const TempFolder folder;
  auto document = Document::open(folder.path()).value();
  Inbox<Refusal> refusals;
  Inbox<Ruling> rulings;
  const EditId edit = put(document, {{"id", "t:1"}});
  const Subscription on_refusal = document.on_refusal(refusals.listener());
  const Subscription on_ruling = document.on_ruling(edit, rulings.listener());
  check_error(document.wait_for_ruling(edit, {}), ErrorCode::timed_out, "ruling");
  hosting.sync(document);

  const Ruling ruling{Outcome::discard, Reason::rule, "closed today"};
  CHECK(rulings.next() == ruling);
  const Refusal refusal = refusals.next();
  CHECK(refusal.edit == edit);
  CHECK(all_of(document) == json("[]"));

  REQUIRE(document.close());
  document = Document::open(folder.path()).value();
  CHECK(document.wait_for_ruling(edit, {}).value() == ruling);
  CHECK(document.refusals().value() == std::vector{refusal});
  REQUIRE(document.dismiss(refusal.id));
  CHECK(document.status()->refusals == 0);
}

TEST_CASE("a device keeps trying while its room is down, and then catches up") {
  Hosting hosting;
  auto document = new_document();
  put(document, {{"id", "t:1"}});
  hosting.sync(document);
  const std::string address = hosting.server.url().substr(std::string_view("ws://").size());
  REQUIRE(hosting.server.close());

  CHECK(await_status(document, [](const Status& status) {
          return status.room_error.has_value();
        }).room == RoomState::connecting);
  put(document, {{"id", "t:2"}});
  check_error(document.wait_for_room({}), ErrorCode::timed_out, "waiting for the room: ");

  hosting.server = Server::open(hosting.folder.path(), {.listen = address}).value();
  REQUIRE(document.wait_for_room(patience));
  CHECK(all_of(hosting.server.room("site").value()) == json(R"([{"id":"t:1"},{"id":"t:2"}])"));
  REQUIRE(document.disconnect());
  CHECK(document.status()->room == RoomState::offline);
}

TEST_CASE("a document refuses a room of another name, and keeps its work") {
  Hosting hosting;
  auto document = new_document();
  hosting.sync(document);
  REQUIRE(document.disconnect());
  put(document, {{"id", "t:1"}});
  REQUIRE(document.connect(hosting.url("other")));
  check_error(document.wait_for_room(patience), ErrorCode::wrong_room,
              R"("site" cannot sync with the room "other")");
  CHECK(document.status()->room == RoomState::refused);
  CHECK(document.status()->pending == 1);
  CHECK(hosting.server.loaded_rooms() == std::vector<std::string>{"site"});
}

TEST_CASE("a document larger than any frame goes up and down, with progress") {
  const Hosting hosting;
  auto ada = new_document();
  std::mt19937 random(Catch::rngSeed());
  for (int count = 0; count < 40; ++count) {
    std::string noise(count == 0 ? 3 * limits::frame_bytes : 100'000, ' ');
    for (char& letter : noise) letter = static_cast<char>('0' + (random() % 64));
    put(ada, {{"id", "t:" + std::to_string(count)}, {"noise", noise}});
  }
  const auto check_progress = [&](Document& document, Progress::Direction direction) {
    Inbox<Progress> inbox;
    const Subscription subscription = document.on_progress(inbox.listener());
    hosting.sync(document);
    const Progress first = inbox.next();
    CHECK(first.direction == direction);
    CHECK(first.done < first.total / 2);
    const Progress last = inbox.next_where([&](const Progress& each) {
      return each.direction == direction && each.done == each.total;
    });
    CHECK(last.total > 6'900'000);
  };
  check_progress(ada, Progress::Direction::sending);
  auto bo = new_document();
  check_progress(bo, Progress::Direction::receiving);
  CHECK((all_of(bo) == all_of(ada)));
}

}  // namespace ferry::test
