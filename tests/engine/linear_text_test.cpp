#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

template <class Target, class Work>
auto on_clause(Target& target, Work work) {
  std::optional<std::invoke_result_t<Work, LinearText>> answer;
  target.transact([&](Transaction& tx) { answer = work(tx.linear("clause")); }).value();
  return *answer;
}

template <class Target>
void type(Target& target, std::size_t at, std::string_view text) {
  target.transact([&](Transaction& tx) { tx.linear("clause").insert(at, text); }).value();
}

TEST_CASE("linear text is a part of its transaction: one event, or nothing") {
  Document document = new_document();
  Inbox<Change> changes;
  const Subscription listening = document.on_change(changes.listener());
  check_error(document.transact([](Transaction& tx) {
    tx.linear("clause").insert(0, "lost");
    tx.linear("clause").erase(2, 3);
  }),
              ErrorCode::invalid, "out of range");
  check_error(document.transact([](Transaction& tx) { tx.linear("clause").insert(0, "\xff"); }),
              ErrorCode::invalid, "UTF-8");
  document
      .transact([](Transaction& tx) {
        tx.put({{"id", "deal:1"}});
        tx.linear("clause").insert(0, "é😀");
        tx.linear("clause").insert(2, "!");
      })
      .value();
  const Change change = changes.next();
  CHECK(change.records.added.size() == 1);
  CHECK(change.linear.at("clause") ==
        std::vector<TextSplice>{{{}, "", "é😀"}, {{2, 6, 3}, "", "!"}});
  CHECK(on_clause(document, [](const LinearText& text) { return text.size(); }) ==
        TextOffset{3, 7, 4});
  CHECK(document.status()->undecided == 1);
}

TEST_CASE("the history names its authors, and gives what they attached") {
  Hosting hosting;
  const TempFolder folder;
  Document ada = Document::open(folder.path(), {.user = "ada"}).value();
  const std::string key = on_clause(ada, [](LinearText text) {
    text.insert(0, "pay");
    return text.attach({{"bold", true}});
  });
  ada.close().value();
  ada = Document::open(folder.path()).value();
  hosting.sync(ada);
  Document bo = new_document("bo");
  hosting.sync(bo);
  type(bo, 3, " now");
  hosting.sync(bo);
  Room room = hosting.server.room("site").value();
  type(room, 7, ".");
  hosting.sync(ada);

  const std::vector<LinearEdit> history =
      on_clause(ada, [](const LinearText& text) { return text.history(); });
  REQUIRE(history.size() == 3);
  CHECK((history[0].user == "ada" && history[1].user == "bo" && history[2].user.empty()));
  CHECK(history[0].attached == std::vector{key});
  CHECK(history[1].splices == std::vector<LinearEdit::Splice>{{3, "", " now"}});
  CHECK(on_clause(bo, [&](const LinearText& text) { return text.attachment(key); }) ==
        json(R"({"bold": true})"));
  CHECK(on_clause(bo, [](const LinearText& text) { return text.history().front().index; }) == 1);
  CHECK(on_clause(room, [](const LinearText& text) { return text.str(); }) == "pay now.");
}

TEST_CASE("selections follow edits, reach the others, and go with their link") {
  const Hosting hosting;
  Document ada = new_document("ada");
  Document bo = new_document("bo");
  ada.transact([](Transaction& tx) {
       tx.linear("clause").insert(0, "pay now");
       tx.linear("clause").select({7, 4});
     })
      .value();
  hosting.sync(ada);
  hosting.sync(bo);
  const auto seen_by_bo = [&] {
    return on_clause(bo, [](const LinearText& text) { return text.other_selections(); });
  };
  CHECK(seen_by_bo().at(0).user == "ada");

  type(bo, 0, "Do ");
  CHECK(seen_by_bo().at(0).selection == Selection{10, 7});
  bo.wait_for_room(patience).value();
  ada.wait_for_room(patience).value();
  CHECK(seen_by_bo().at(0).selection == Selection{10, 7});
  CHECK(on_clause(ada, [](const LinearText& text) { return text.selection(); }) ==
        Selection{10, 7});

  Inbox<Change> changes;
  const Subscription listening = bo.on_change(changes.listener());
  ada.disconnect().value();
  CHECK(changes.next().linear.at("clause").empty());
  CHECK(seen_by_bo().empty());
}

TEST_CASE("a fresh document that edits while it joins loses nothing") {
  Hosting hosting;
  Room room = hosting.server.room("site").value();
  type(room, 0, "pay");
  Document document = new_document();
  document.connect(hosting.url()).value();
  type(document, 0, "!");
  document.wait_for_room(patience).value();
  CHECK(on_clause(room, [](const LinearText& text) { return text.size().code_points; }) == 4);
}

TEST_CASE("a reader follows linear text, and its edits are refused") {
  const auto as_reader = [](const auto& /*request*/) -> Result<Grant> {
    return Grant{.user = "eve", .read_only = true};
  };
  Hosting hosting({.authenticate = as_reader});
  Room room = hosting.server.room("site").value();
  type(room, 0, "pay");
  Document reader = new_document("eve");
  type(reader, 0, "never ");
  hosting.sync(reader);
  type(reader, 3, " later");
  reader.wait_for_room(patience).value();
  CHECK(on_clause(reader, [](const LinearText& text) { return text.str(); }) == "pay");
  const std::vector<Refusal> refusals = reader.refusals().value();
  CHECK(std::ranges::count(refusals, Reason::read_only, &Refusal::reason) == 2);
}

}  // namespace
}  // namespace ferry::test
