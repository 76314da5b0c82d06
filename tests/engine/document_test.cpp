#include <thread>

#include "tests/engine/fixtures.hpp"

namespace ferry::test {

TEST_CASE("edits and the user outlive the document's closing") {
  const TempFolder folder;
  {
    auto document = Document::open(folder / "doc", {.user = "ada"}).value();
    put(document, {{"id", "task:1"}, {"title", "Pump"}});
    put(document, {{"id", "task:2"}});
    document.transact([](Transaction& tx) { tx.remove("task:2"); }).value();
  }
  const auto document = Document::open(folder / "doc", {.create = false}).value();
  CHECK(all_of(document) == json(R"([{"id":"task:1","title":"Pump"}])"));
  CHECK(document.get("task:2").value() == std::nullopt);
  CHECK(document.status()->user == "ada");
  CHECK(document.status()->pending == 3);
}

TEST_CASE("a list is of one type, sorted by id") {
  auto document = new_document();
  for (const char* id : {"task:b", "tasks:a", "task:a", "tas:a"}) put(document, {{"id", id}});
  CHECK(Value(document.list("task").value()) == json(R"([{"id":"task:a"},{"id":"task:b"}])"));
  CHECK(document.list("\xff").value().empty());
  CHECK(document.list(std::string(1000, 't')).value().empty());
}

TEST_CASE("a transaction that fails changes nothing") {
  auto document = new_document();
  const auto failing = [&](const std::function<void(Transaction&)>& step) {
    return document.transact([&](Transaction& tx) {
      tx.put({{"id", "task:1"}});
      step(tx);
      tx.put({{"id", "task:2"}});
    });
  };
  check_error(failing([](Transaction& tx) { tx.assign("task:9", {"x"}, 1); }), ErrorCode::not_found,
              "task:9");
  check_error(failing([](Transaction& tx) { tx.expect("task:9", {"x"}, 1); }),
              ErrorCode::guard_failed, "task:9");
  check_error(failing([](Transaction& tx) { tx.abort("changed my mind"); }), ErrorCode::aborted,
              "changed my mind");
  check_error(failing([](Transaction&) { throw std::logic_error("oops"); }), ErrorCode::aborted,
              "oops");
  CHECK(all_of(document) == json("[]"));
  CHECK(document.status()->pending == 0);
}

TEST_CASE("inside a transaction the document may be read, and anything else is an error") {
  auto document = new_document();
  document
      .transact([&](Transaction& tx) {
        tx.put({{"id", "task:1"}});
        CHECK(tx.get("task:1").has_value());
        CHECK(document.get("task:1").value() == std::nullopt);
        check_error(document.transact([](Transaction&) {}), ErrorCode::misuse,
                    "inside a transaction");
        for (const Result<>& result : {document.flush(), document.close(), document.hang_up(),
                                       document.wait_for_room(patience)}) {
          check_error(result, ErrorCode::misuse, "inside a transaction");
        }
      })
      .value();
  CHECK(document.get("task:1").value().has_value());
}

TEST_CASE("an edit that asks for nothing is committed at once") {
  auto document = new_document();
  const EditId edit = document.transact([](Transaction& tx) { tx.remove("task:1"); }).value();
  CHECK(edit == EditId{});
  CHECK(document.wait_for_ruling(edit, {}).value() == Ruling{});
}

TEST_CASE("a folder has one opener, until that closes") {
  const TempFolder folder;
  auto first = Document::open(folder.path()).value();
  check_error(Document::open(folder.path()), ErrorCode::locked, folder.path().string());
  REQUIRE(first.close());
  check_error(first.get("task:1"), ErrorCode::closed, "closed");
  CHECK(Document::open(folder.path()));
}

TEST_CASE("bad arguments are errors") {
  auto document = new_document();
  check_error(Document::open_in_memory({.user = "\xff"}), ErrorCode::invalid, "user");
  check_error(document.get("task"), ErrorCode::invalid, "type:name");
  check_error(document.dismiss(7), ErrorCode::not_found, "no refusal 7");
  check_error(document.retry(7), ErrorCode::not_found, "no refusal 7");
  check_error(document.connect("ws://127.0.0.1:1/site"), ErrorCode::invalid, "/rooms/NAME");
  check_error(document.connect("ws://127.0.0.1:1/rooms/../x"), ErrorCode::invalid,
              "not a room's name");
  check_error(document.listen("127.0.0.1:0", {.key = "short"}), ErrorCode::invalid, "16");
  check_error(document.wait_for_room(patience), ErrorCode::network, "not connected");
  check_error(document.wait_for_peers(patience), ErrorCode::network,
              "neither dialling nor listening");
}

TEST_CASE("closing a document ends another thread's wait") {
  auto document = new_document();
  const EditId edit = put(document, {{"id", "task:1"}});
  Result<Ruling> waited;
  std::thread waiter(
      [&] { waited = document.wait_for_ruling(edit, std::chrono::milliseconds::max()); });
  REQUIRE(document.close());
  waiter.join();
  check_error(waited, ErrorCode::closed, "closed");
}

TEST_CASE("transactions from many threads are each atomic") {
  const Hosting hosting;
  auto document = new_document();
  put(document, {{"id", "count:1"}, {"n", 0}});
  document.connect(hosting.url()).value();
  const auto count_up = [&] {
    for (int turn = 0; turn < 200; ++turn) {
      document
          .transact([](Transaction& tx) {
            tx.assign("count:1", {"n"}, tx.get("count:1").value_or(nullptr)["n"].as_int() + 1);
          })
          .value();
      if (turn % 50 == 0) document.flush().value();
    }
  };
  {
    const std::array<std::jthread, 3> threads{std::jthread(count_up), std::jthread(count_up),
                                              std::jthread(count_up)};
  }
  REQUIRE(document.wait_for_room(patience));
  CHECK(all_of(document) == json(R"([{"id":"count:1","n":600}])"));
}

}  // namespace ferry::test
