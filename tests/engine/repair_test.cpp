#include "tests/engine/stage.hpp"

namespace ferry::test {
namespace {

/// Ada and Bo have the room's one record, but Ada's copy is wrong, and she has a pending push.
struct DamagedStage : Stage {
  DamagedStage() {
    put(ada, R"({"id":"s:1","x":"right"})");
    sync(ada, room);
    sync(bo, room);
    put(ada, R"({"id":"s:2"})");
    network.flush(ada);

    Tables tables(ada.disk(), "");
    rebase::ClockedTable records(tables, Table::records, Table::records_by_clock);
    records.put("s:1", Clock{2}, pack(json(R"({"id":"s:1","x":"wrong"})")));
    const RowBatch batch = tables.seal().value_or(RowBatch());
    ada.disk().commit({&batch, 1});
    ada.restart(ReplicaId{11}, network.now());
  }

  static bool has_reported_damage(Device& device) {
    return std::ranges::any_of(device.node().take_events(), [](const auto& event) {
      return std::holds_alternative<Error>(event);
    });
  }

  const Value mended = json(R"([{"id":"s:1","x":"right"},{"id":"s:2"}])");
};

}  // namespace

TEST_CASE_METHOD(DamagedStage,
                 "a device whose digest differs reports it, and is mended by the room") {
  SECTION("at the same position") {}
  SECTION("after a delta") { restore_room(room.disk()); }
  sync(ada, room);
  CHECK(has_reported_damage(ada));
  CHECK(view(ada) == mended);
  CHECK_FALSE(ada.node().needs_repair());
}

TEST_CASE_METHOD(DamagedStage, "a peer that has just matched the room mends a damaged device") {
  sync(ada, bo);
  CHECK(has_reported_damage(ada));
  CHECK_FALSE(has_reported_damage(bo));
  CHECK(view(ada) == mended);
  CHECK(view(bo) == mended);
}

TEST_CASE_METHOD(DamagedStage,
                 "peers that cannot tell who is damaged spread nothing, and both ask the room") {
  bo.restart(ReplicaId{12}, network.now());
  sync(ada, bo);
  CHECK(bo.node().needs_repair());
  CHECK(view(bo) == mended);
  sync(ada, cy);
  CHECK(view(cy) == json("[]"));

  ada.restart(ReplicaId{13}, network.now());
  sync(ada, room);
  CHECK(view(ada) == mended);
}

TEST_CASE_METHOD(Stage, "a snapshot that does not match its digest changes nothing") {
  put(ada, R"({"id":"s:1"})");
  const auto link = network.link(ada, room);
  network.settle();
  room.node().edit([](rebase::Draft& draft) { draft.put({{"id", "s:2"}}); });
  rebase::Delta snapshot = room.node().confirmed().snapshot();
  snapshot.records.erase(snapshot.records.begin());
  check_fails([&] { ada.receive(link, snapshot, {}); }, ErrorCode::damaged,
              "does not match its digest");
  CHECK(view(ada) == json(R"([{"id":"s:1"}])"));
}

}  // namespace ferry::test
