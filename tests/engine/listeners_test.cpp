#include <future>
#include <latch>

#include "core/limits.hpp"
#include "tests/engine/fixtures.hpp"

namespace ferry::test {

TEST_CASE("a transaction is one local event, and one that changes nothing is none") {
  auto document = new_document();
  put(document, {{"id", "t:1"}, {"x", 1}});
  put(document, {{"id", "t:2"}});
  Inbox<Change> changes;
  const Subscription subscription = document.on_change(changes.listener());
  document.transact([](Transaction& tx) { tx.assign("t:1", {"x"}, 1); }).value();
  document
      .transact([](Transaction& tx) {
        tx.assign("t:1", {"x"}, 2);
        tx.remove("t:2");
        tx.put({{"id", "t:3"}});
      })
      .value();
  REQUIRE(document.close());

  const Change change = changes.next();
  CHECK(change.origin == Origin::local);
  CHECK(change.records.updated.at("t:1") ==
        RecordsDiff::Update{json(R"({"id":"t:1","x":1})"), json(R"({"id":"t:1","x":2})")});
  CHECK(change.records.removed.at("t:2") == json(R"({"id":"t:2"})"));
  CHECK(change.records.added.at("t:3") == json(R"({"id":"t:3"})"));
  CHECK(changes.empty());
}

TEST_CASE("a listener may edit, throw, unsubscribe and close") {
  Inbox<std::string> log;
  auto document =
      Document::open_in_memory({.log = [write = log.listener()](LogLevel, std::string_view line) {
        write(std::string(line));
      }}).value();
  Inbox<std::string> seen;
  Subscription once;
  once = document.on_change([&](const Change&) {
    once.cancel();
    put(document, {{"id", "t:2"}});
    throw std::runtime_error("bad\nnews");
  });
  const Subscription closer = document.on_change([&](const Change& change) {
    const std::string& id = change.records.added.begin()->first;
    if (id == "t:2") document.close().value();
    seen.listener()(id);
  });
  put(document, {{"id", "t:1"}});
  CHECK(seen.next() == "t:1");
  CHECK(seen.next() == "t:2");
  CHECK(log.next() == "a listener threw: bad?news");
  check_error(document.flush(), ErrorCode::closed, "closed");
}

TEST_CASE("a listener may destroy its document") {
  auto document = std::make_unique<Document>(new_document());
  std::promise<void> returned;
  std::promise<void> destroyed;
  const Subscription subscription = document->on_change([&](const Change&) {
    returned.get_future().wait();
    document.reset();
    destroyed.set_value();
  });
  put(*document, {{"id", "t:1"}});
  returned.set_value();
  CHECK(destroyed.get_future().wait_for(patience) == std::future_status::ready);
}

TEST_CASE("listeners run where the app's executor puts them, in order") {
  Inbox<std::function<void()>> tasks;
  auto document = Document::open_in_memory({.executor = tasks.listener()}).value();
  std::vector<std::string> seen;
  const Subscription subscription = document.on_change(
      [&](const Change& change) { seen.push_back(change.records.added.begin()->first); });
  for (const char* id : {"t:3", "t:1", "t:2"}) put(document, {{"id", id}});
  CHECK(seen.empty());
  while (seen.size() < 3) tasks.next()();
  CHECK(seen == std::vector<std::string>{"t:3", "t:1", "t:2"});
}

TEST_CASE("events of different kinds keep their order in a burst") {
  Document document = new_document();
  std::string heard;
  const Subscription changes = document.on_change(
      [&](const Change& change) { heard += change.records.empty() ? 't' : 'r'; });
  const Subscription sends = document.on_send([&](const std::string&) { heard += 's'; });
  std::string expected;
  for (int count = 0; count < 500; ++count) {
    if (count % 7 == 0) {
      document.transact([](Transaction& tx) { tx.text("t").insert(0, "a"); }).value();
    } else {
      put(document, {{"id", "t:1"}, {"count", count}});
    }
    expected += count % 7 == 0 ? "ts" : "r";
  }
  document.close().value();
  CHECK(heard == expected);
}

TEST_CASE("when listeners fall too far behind, changes merge and none is lost") {
  Inbox<std::function<void()>> tasks;
  auto document = Document::open_in_memory({.executor = tasks.listener()}).value();
  put(document, {{"id", "t:1"}, {"x", 0}});
  std::size_t events = 0;
  Value x = 0;
  const Subscription subscription = document.on_change([&](const Change& change) {
    const RecordsDiff::Update& update = change.records.updated.at("t:1");
    if (update.from["x"] == x) x = update.to["x"];
    ++events;
  });
  const std::size_t edits = limits::queued_events + 100;
  for (std::size_t count = 1; count <= edits; ++count) {
    document.transact([&](Transaction& tx) { tx.assign("t:1", {"x"}, count); }).value();
  }
  while (events < limits::queued_events) tasks.next()();
  CHECK(events == limits::queued_events);
  CHECK(x == edits);
}

TEST_CASE("changes merge once a slow listener has too many bytes of them waiting") {
  Document document = new_document();
  std::latch released(1);
  Inbox<Change> changes;
  const Subscription listening = document.on_change([&](const Change& change) {
    released.wait();
    changes.listener()(change);
  });
  constexpr int edits = 40;
  for (int number = 1; number <= edits; ++number) {
    put(document, {{"id", "file:1"},
                   {"n", number},
                   {"data", std::string(limits::queued_event_bytes / 8, 'x')}});
  }
  released.count_down();
  int events = 2;
  changes.next();
  while (changes.next().records.updated.at("file:1").to["n"] != edits) ++events;
  CHECK(events <= 10);
}

}  // namespace ferry::test
