#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

constexpr int shapes = 2'000;

Value shape(int number) { return {{"id", fmt::format("shape:{:04}", number)}, {"x", number}}; }

TEST_CASE(
    "a first snapshot is one change, with the pending edits on top, in a store or in memory") {
  Hosting hosting;
  Room room = hosting.server.room("site").value();
  const auto fill = [](Transaction& tx) {
    for (int number = 0; number < shapes; ++number) tx.put(shape(number));
  };
  room.transact(fill).value();

  const TempFolder folder;
  Document device = GENERATE(false, true) ? Document::open(folder.path()).value() : new_document();
  const Value own = {{"id", "shape:0007"}, {"mine", true}};
  put(device, own);
  put(device, {{"id", "note:1"}});
  Inbox<Change> changes;
  const Subscription listening = device.on_change(changes.listener());
  hosting.sync(device);

  const RecordsDiff first = changes.next().records;
  CHECK(first.added.size() == shapes - 1);
  CHECK(first.added.at("shape:1999") == shape(1'999));
  CHECK_FALSE(first.added.contains("shape:0007"));
  CHECK(first.updated.empty());
  CHECK(device.get("shape:0007").value() == own);
  CHECK(all_of(device) == all_of(room));
  CHECK(device.status().value().confirmed == room.status().value().confirmed);
}

TEST_CASE("a first saved state is one change, in which a record that its pushes edit is added") {
  Hosting hosting;
  Document source = new_document();
  for (int number = 0; number < 2; ++number) put(source, shape(number));
  hosting.sync(source);
  source.disconnect().value();
  const Value moved = {{"id", "shape:0000"}, {"x", 9}};
  put(source, moved);
  source.transact([](Transaction& tx) { tx.remove("shape:0001"); }).value();

  Document device = new_document();
  Inbox<Change> changes;
  const Subscription listening = device.on_change(changes.listener());
  device.load(source.save().value()).value();
  CHECK(changes.next().records == RecordsDiff{.added = {{"shape:0000", moved}}});
}

TEST_CASE("edits that are made all through a first sync are all kept") {
  Hosting hosting;
  Room room = hosting.server.room("site").value();
  for (int number = 0; number < shapes; ++number) put(room, shape(number));

  Document device = new_document();
  device.connect(hosting.url()).value();
  std::size_t edits = 0;
  while (!device.get("shape:0000").value()) put(device, {{"id", fmt::format("note:{}", ++edits)}});
  device.wait_for_room(patience).value();
  CHECK(room.list("note").value().size() == edits);
  CHECK(all_of(device) == all_of(room));
}

}  // namespace
}  // namespace ferry::test
