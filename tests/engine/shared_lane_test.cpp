#include "engine/saved_document.hpp"
#include "tests/engine/stage.hpp"

namespace ferry::test {
namespace {

struct SharedStage : Stage {
  using Stage::Stage;

  void type(Device& device, std::size_t at, std::string_view text) {
    edit(device, [&](engine::Draft& draft) {
      draft.shared().splice(SharedKind::text, "text", at, 0, text);
    });
  }

  static Value text(simulation::Host& host) {
    return host.node().shared().state().read(SharedKind::text, "text");
  }

  /// The bytes that it takes for all links to go quiet after `work`.
  std::uint64_t traffic_of(const std::function<void()>& work) {
    const std::uint64_t before = network.bytes_sent();
    work();
    network.settle();
    return network.bytes_sent() - before;
  }
};

}  // namespace

TEST_CASE_METHOD(SharedStage,
                 "a mesh with cycles passes an update on, raises it once, and goes quiet") {
  network.link(ada, bo);
  network.link(bo, cy);
  network.link(cy, ada);
  network.link(cy, room);
  network.link(bo, room);
  network.settle();
  cy.node().set_watching({.updates = true});

  SECTION("a message") { type(ada, 0, "hi"); }
  SECTION("a saved state") {
    Device outsider(simulation::empty_disk(), ReplicaId{7});
    type(outsider, 0, "hi");
    ada.node().load(outsider.node().save());
  }
  network.settle();
  CHECK(text(bo) == "hi");
  CHECK(text(room) == "hi");
  CHECK(cy.node().take_events().size() == 1);
  CHECK(traffic_of([] {}) == 0);
}

TEST_CASE_METHOD(SharedStage, "a keystroke on a link takes under 24 bytes, and is not echoed") {
  network.link(ada, bo);
  type(ada, 0, std::string(100'000, 'a'));
  network.settle();
  CHECK(traffic_of([&] { type(ada, 100'000, "b"); }) < 24);
}

TEST_CASE_METHOD(SharedStage, "a restored room gets its shared data back from a device") {
  const auto backup = room.disk().copy();
  type(ada, 0, "kept");
  sync(ada, room);
  restore_room(*backup);
  sync(ada, room);
  sync(bo, room);
  CHECK(text(bo) == "kept");
}

TEST_CASE_METHOD(SharedStage, "an idle reconnect is tiny after 10,000 replicas have written") {
  for (std::uint64_t id = 100; id < 10'100; ++id) {
    Device writer(simulation::empty_disk(), ReplicaId{id * 0x9e3779b97f4a7c15});
    type(writer, 0, "a");
    put(writer, R"({"id":"s:1"})");
    ada.node().load(writer.node().save());
  }
  sync(ada, room);
  sync(ada, bo);
  REQUIRE(bo.node().shared().state().clock().size() == 10'000);
  ada.restart(ReplicaId{11}, network.now());
  restore_room(room.disk());
  CHECK(traffic_of([&] { sync(ada, room); }) < 300);
  CHECK(traffic_of([&] { sync(ada, bo); }) < 300);
}

TEST_CASE_METHOD(SharedStage,
                 "a saved document carries confirmed records, pending pushes and shared data") {
  put(ada, R"({"id":"s:1","x":0})");
  sync(ada, room);
  assign(ada, "s:1", "x", 1);
  type(ada, 0, "hi");
  const std::string saved = ada.node().save();
  assign(ada, "s:1", "x", 2);
  CHECK(ada.records().pending().size() == 2);

  bo.node().set_watching({.changes = true});
  bo.node().load(saved);
  bo.node().load(saved);
  CHECK(bo.node().take_events().size() == 1);
  CHECK(text(bo) == "hi");
  CHECK(bo.node().room_name() == "site");
  sync(bo, room);
  CHECK(room.node().confirmed().record("s:1")["x"] == 1);

  simulation::RoomHost other("other", nullptr, network.now());
  sync(cy, other);
  check_fails([&] { cy.node().load(saved); }, ErrorCode::wrong_room, "cannot sync");
  CHECK(text(cy).as_string().empty());
}

TEST_CASE_METHOD(SharedStage, "a saved document with bad records changes no shared data either") {
  put(ada, R"({"id":"s:1"})");
  sync(ada, room);
  type(ada, 0, "hi");
  engine::SavedDocument saved = engine::SavedDocument::decode(ada.node().save());
  saved.snapshot.value().records.clear();
  check_fails([&] { bo.node().load(saved.encode()); }, ErrorCode::damaged, "digest");
  CHECK(text(bo).as_string().empty());
  CHECK(bo.node().room_name().empty());
}

}  // namespace ferry::test
