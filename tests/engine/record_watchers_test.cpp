#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

TEST_CASE("a listener to one record or one type gets its part of each change, and no other") {
  Document document = new_document();
  Inbox<Change> one;
  Inbox<Change> tasks;
  const Subscription to_one = document.on_change("task:1", one.listener());
  const Subscription to_tasks = document.on_change("task", tasks.listener());
  for (int other = 0; other < 100; ++other)
    document.on_change(fmt::format("task:{}", other), one.listener()).cancel();

  const Value first = {{"id", "task:1"}};
  const Value tenth = {{"id", "task:10"}};
  put(document, {{"id", "tasks:1"}});
  document
      .transact([&](Transaction& tx) {
        for (const Value& record : {first, tenth, Value{{"id", "note:task"}}}) tx.put(record);
        tx.counter("task").add(1);
      })
      .value();
  const Change part = one.next();
  CHECK(part.records == RecordsDiff{.added = {{"task:1", first}}});
  CHECK(part.shared.empty());
  CHECK(tasks.next().records == RecordsDiff{.added = {{"task:1", first}, {"task:10", tenth}}});

  Document peer = new_document();
  peer.load(document.save().value()).value();
  const Value done = {{"id", "task:1"}, {"done", true}};
  put(peer, done);
  peer.transact([](Transaction& tx) { tx.remove("task:10"); }).value();
  document.load(peer.save().value()).value();
  const Change remote = one.next();
  CHECK(remote.origin == Origin::remote);
  CHECK(remote.records == RecordsDiff{.updated = {{"task:1", {first, done}}}});
  CHECK(tasks.next().records.removed.contains("task:10"));
  document.close().value();
  CHECK(one.empty());
  CHECK(tasks.empty());
}

}  // namespace
}  // namespace ferry::test
