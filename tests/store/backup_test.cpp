#include <atomic>
#include <future>

#include "tests/cli/support/processes.hpp"
#include "tests/store/damage.hpp"
#include "tests/store/sample.hpp"

namespace ferry::test {
namespace {

namespace fs = std::filesystem;

constexpr int accounts = 400;

/// Keeps committing transactions that each give all of a few hundred records one new number.
class Writer {
 public:
  template <class Target>
  explicit Writer(Target& target) {
    const auto write = [this, &target] {
      target.transact([&](Transaction& tx) { fill(tx, flushed_ + 1); }).value();
      target.flush().value();
      ++flushed_;
    };
    write();
    writing_ = std::async(std::launch::async, [this, write] {
      while (!stops_) write();
    });
  }
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;
  ~Writer() { stops_ = true; }

  int flushed() const { return flushed_; }

 private:
  static void fill(Transaction& tx, int number) {
    for (int at = 0; at < accounts; ++at) {
      tx.put({{"id", fmt::format("account:{}", at)},
              {"number", number},
              {"padding", std::string(500, 'p')}});
    }
  }

  std::atomic<int> flushed_ = 0;
  std::atomic<bool> stops_ = false;
  std::future<void> writing_;
};

void check_is_one_commit(const std::vector<Value>& records, int flushed_before) {
  REQUIRE(records.size() == accounts);
  const Value& number = records.front()["number"];
  CHECK(number.as_int() >= flushed_before);
  CHECK(std::ranges::all_of(records, [&](const Value& each) { return each["number"] == number; }));
}

}  // namespace

TEST_CASE("a backup of a store in use is one whole commit, from this process or another") {
  const TempFolder folder;
  const bool is_from_here = GENERATE(false, true);
  const auto take_backups = [&](const Writer& writer, const auto& records_in) {
    // Commits must fall inside the backups, however fast either is.
    for (int count = 0; count < 5 || writer.flushed() < 20; ++count) {
      const int flushed = writer.flushed();
      fs::remove_all(folder / "copy");
      if (is_from_here) back_up_store(folder / "store", folder / "copy").value();
      if (!is_from_here) succeed({"backup", folder / "store", folder / "copy"});
      CHECK(check_store(folder / "store").value().damage.empty());
      CHECK(check_store(folder / "copy").value().damage.empty());
      check_is_one_commit(records_in(folder / "copy"), flushed);
    }
  };
  SECTION("a document") {
    Document document = Document::open(folder / "store", {.undo_depth = 0}).value();
    take_backups(Writer(document),
                 [](const fs::path& copy) { return Document::open(copy).value().list().value(); });
  }
  SECTION("a server") {
    Server server = Server::open(folder / "store").value();
    Room room = server.room("site").value();
    take_backups(Writer(room), [](const fs::path& copy) {
      return Server::open(copy).value().room("site").value().list().value();
    });
  }
}

TEST_CASE("backups work in place of the document and the server") {
  const Sample sample(50);
  CHECK_THAT(succeed({"backup", sample.document(), sample.beside("device")}),
             Catch::Contains("copied a document"));
  CHECK_THAT(succeed({"backup", sample.server(), sample.beside("in/a/new/folder")}),
             Catch::Contains("copied 1 room"));
  CHECK(rows_of(sample.beside("device")) == rows_of(sample.document()));
  CHECK(rows_of(sample.beside("in/a/new/folder"), "site") == rows_of(sample.server(), "site"));
  CHECK(fs::status(sample.beside("device")).permissions() == fs::perms::owner_all);

  Document document = Document::open(sample.beside("device")).value();
  const Value in_room = sync_with(sample.beside("in/a/new/folder"), document);
  CHECK(document.list("task").value() == in_room.as_array());
  CHECK(document.refusals().value().size() == 1);
}

TEST_CASE("a backup of many commits' size has every row") {
  const TempFolder folder;
  Document document = Document::open(folder / "store", {.undo_depth = 0}).value();
  for (int at = 0; at < 12; ++at)
    put(document, {{"id", fmt::format("image:{}", at)}, {"data", std::string(limits::mib, 'i')}});
  document.close().value();
  back_up_store(folder / "store", folder / "copy").value();
  CHECK((rows_of(folder / "copy") == rows_of(folder / "store")));
}

TEST_CASE("a backup overwrites no store, and copies no damage") {
  const Sample sample(50);
  const std::string before = read_file(sample.server() / "data.mdb");
  check_failure(run({"backup", sample.document(), sample.server()}), "holds a store already");
  check_failure(run({"backup", sample.server(), sample.server()}), "holds a store already");
  CHECK((read_file(sample.server() / "data.mdb") == before));
  check_failure(run({"backup", sample.document(), write_file(sample.beside("file"), "text")}),
                "is not a folder");

  flip_bit_in(sample.server(), "filler 7.");
  check_failure(run({"backup", sample.server(), sample.beside("copy")}), "task:0007");
  check_failure(run({"backup", "--salvage", sample.server(), sample.beside("copy")}),
                "restored from a backup");
  CHECK_FALSE(fs::exists(sample.beside("copy")));
}

}  // namespace ferry::test
