#include <atomic>

#include "engine/document_core.hpp"
#include "persist/memory_storage.hpp"
#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

/// A store that a test can look into afterwards, and whose commits it can stall or fail.
struct Disk {
  persist::MemoryStorage rows;
  std::mutex stall;
  std::atomic<bool> is_full = false;
  std::atomic<std::size_t> bytes_read = 0;
};

class TroubledStorage final : public Storage {
 public:
  explicit TroubledStorage(Disk& disk) : disk_(disk) {}

  std::optional<std::string> read(std::string_view space, std::string_view key) const override {
    auto value = disk_.rows.read(space, key);
    disk_.bytes_read += value ? value->size() : 0;
    return value;
  }
  std::optional<std::string> space_after(std::string_view space) const override {
    return disk_.rows.space_after(space);
  }
  std::vector<Row> scan(std::string_view space, std::string_view from,
                        std::string_view to) const override {
    auto page = disk_.rows.scan(space, from, to);
    for (const Row& row : page) disk_.bytes_read += row.value.size();
    return page;
  }
  void commit(std::span<const RowBatch> batches) override {
    const std::scoped_lock stalled(disk_.stall);
    if (disk_.is_full) fail(ErrorCode::storage, "no space left");
    disk_.rows.commit(batches);
  }
  std::uint64_t size() const override { return disk_.rows.size(); }

 private:
  Disk& disk_;
};

struct OpenDocument {
  explicit OpenDocument(Disk& disk)
      : core(std::make_unique<TroubledStorage>(disk), rebase::no_schema(), {}) {}

  void put(const std::string& id) {
    core.transact([&](Transaction& tx) { tx.put({{"id", id}}); }, HistoryMode::record);
  }

  engine::DocumentCore core;
};

}  // namespace

TEST_CASE("a full disk fails the flush, keeps the edits, and is got over") {
  Disk disk;
  {
    OpenDocument document(disk);
    disk.is_full = true;
    document.put("t:1");
    check_fails([&] { document.core.flush(); }, ErrorCode::storage, "no space left");
    document.put("t:2");
    check_fails([&] { document.core.flush(); }, ErrorCode::storage, "no space left");
    CHECK(document.core.status().storage_error == Error{ErrorCode::storage, "no space left"});
    CHECK(document.core.list({}).size() == 2);

    disk.is_full = false;
    document.core.flush();
    CHECK_FALSE(document.core.status().storage_error);
    disk.is_full = true;
    document.put("t:3");
    check_fails([&] { document.core.close(); }, ErrorCode::storage, "no space left");
  }
  CHECK(OpenDocument(disk).core.list({}).size() == 2);
}

TEST_CASE("a stalled disk holds up neither edits nor what comes from the room") {
  Hosting hosting;
  Room room = hosting.server.room("site").value();
  Disk disk;
  OpenDocument document(disk);
  document.core.connect(hosting.url(), {});
  document.core.wait_for_room(patience);
  Inbox<Change> changes;
  const Subscription subscription = document.core.signals().change.subscribe(changes.listener());
  {
    const std::scoped_lock stalled(disk.stall);
    document.put("t:local");
    CHECK(changes.next().origin == Origin::local);
    put(room, {{"id", "t:remote"}});
    CHECK(changes.next().origin == Origin::remote);
    CHECK(room.list().value().size() == 1);
  }
  document.core.wait_for_room(patience);
  CHECK(room.list().value().size() == 2);
}

TEST_CASE("opening, reading one record and editing read almost nothing") {
  const Hosting hosting;
  Disk disk;
  {
    OpenDocument document(disk);
    for (int count = 0; count < 1000; ++count) document.put("confirmed:" + std::to_string(count));
    document.core.connect(hosting.url(), {});
    document.core.wait_for_room(patience);
    document.core.disconnect();
    for (int count = 0; count < 1000; ++count) document.put("pending:" + std::to_string(count));
  }
  disk.bytes_read = 0;
  OpenDocument document(disk);
  CHECK(document.core.get("confirmed:500"));
  CHECK(document.core.get("pending:500"));
  document.put("t:new");
  document.core.flush();
  CHECK(document.core.status().pending == 1001);
  CHECK(disk.bytes_read < 200);
}

}  // namespace ferry::test
