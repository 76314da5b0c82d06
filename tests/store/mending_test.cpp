#include <unistd.h>

#include "core/row_key.hpp"
#include "tests/cli/support/processes.hpp"
#include "tests/store/damage.hpp"
#include "tests/store/sample.hpp"

namespace ferry::test {
namespace {

namespace fs = std::filesystem;

/// Copies of a sample to damage, and what an undamaged one shows once it has synced.
struct Trial {
  explicit Trial(int fillers) : sample(fillers) {
    start_afresh();
    Document sound = Document::open(device).value();
    sync_with(server, sound);
    expected = contents_of(sound);
    sound.close().value();
    start_afresh();
  }

  void start_afresh() const {
    for (const fs::path& folder : {device, server, salvaged}) fs::remove_all(folder);
    fs::copy(sample.document(), device);
    fs::copy(sample.server(), server);
  }

  void check_mends_itself() const {
    Document document = Document::open(device).value();
    CHECK(sync_with(server, document) == expected["synced"]["records"]);
    Value contents = contents_of(document);
    // A text that the room sends anew comes without its history.
    CHECK(contents["clause"]["text"] == expected["clause"]["text"]);
    contents.edit_object().set("clause", expected["clause"]);
    CHECK(contents == expected);
    CHECK(document.status().value().storage_error == std::nullopt);
    CHECK(check_store(device).value().damage.empty());
  }

  void check_needs_salvage() const {
    const std::string before = read_file(device / "data.mdb");
    const auto edit = [&] {
      Document document = Document::open(device).value();
      put(document, {{"id", "task:after"}});
      document.flush().value();
    };
    check_fails(edit, ErrorCode::damaged, "is damaged");
    CHECK((read_file(device / "data.mdb") == before));

    salvage_store(device, salvaged).value();
    Document document = Document::open(salvaged).value();
    const Value in_room = sync_with(server, document);
    CHECK(document.list("task").value() == in_room.as_array());
    CHECK(document.status().value().pending == 0);
    CHECK(check_store(salvaged).value().damage.empty());
  }

  Sample sample;
  fs::path device = sample.beside("device");
  fs::path server = sample.beside("room");
  fs::path salvaged = sample.beside("salvaged");
  Value expected;
};

}  // namespace

TEST_CASE("a damaged row is mended with nothing lost, unless it was the only copy of something") {
  const Trial trial(0);
  std::string irreplaceable;
  for (const Row& row : rows_of(trial.sample.document())) {
    INFO(describe_row(row.key));
    trial.start_afresh();
    flip_bit_in_row(trial.device, row);
    const StoreReport report = check_store(trial.device).value();
    REQUIRE_FALSE(report.damage.empty());
    CHECK(report.damage.front() == describe_row(row.key) + " does not match its checksum");
    if (report.losses.empty()) {
      trial.check_mends_itself();
    } else {
      trial.check_needs_salvage();
      if (!irreplaceable.ends_with(row.key.front())) irreplaceable += row.key.front();
    }
  }
  // Shared data, refused edits, local records, pending pushes, the schema, names, and a linear text
  // that has an undecided edit.
  CHECK(irreplaceable == "ACIKLNOPUVYZ");
}

TEST_CASE("each page that is wiped is mended with nothing lost, or else can be salvaged") {
  const Trial trial(300);
  // A backup has no free pages to waste time on.
  const fs::path compact = trial.sample.beside("compact");
  back_up_store(trial.sample.document(), compact).value();
  const std::string sound = read_file(compact / "data.mdb");
  const auto page_bytes = static_cast<std::size_t>(::getpagesize());
  int mended = 0;
  int salvaged = 0;
  for (std::size_t at = 2 * page_bytes; at < sound.size(); at += page_bytes) {
    INFO("page " << at / page_bytes);
    trial.start_afresh();
    write_file(trial.device / "data.mdb",
               std::string(sound).replace(at, page_bytes, page_bytes, '\0'));
    const StoreReport report = check_store(trial.device).value();
    if (report.losses.empty()) {
      trial.check_mends_itself();
      mended += report.damage.empty() ? 0 : 1;
    } else {
      trial.check_needs_salvage();
      ++salvaged;
    }
  }
  CHECK(salvaged > 0);
  CHECK(mended > 3 * salvaged);
}

TEST_CASE("offline, a device with a damaged record goes on working, and says what it lacks") {
  const Trial trial(300);
  flip_bit_in(trial.device, "filler 7.");
  {
    Document document = Document::open(trial.device).value();
    check_error(document.get("task:0007"), ErrorCode::damaged, "task:0007");
    put(document, {{"id", "task:offline"}});
    document.flush().value();
  }
  Document document = Document::open(trial.device).value();
  check_error(document.get("task:0007"), ErrorCode::damaged, "awaits a snapshot");
  check_error(document.transact([](Transaction& tx) { tx.put({{"id", "task:0007"}}); }),
              ErrorCode::damaged, "awaits a snapshot");
  CHECK(document.get("task:0008").value().has_value());
  CHECK(document.get("task:never").value() == std::nullopt);
  CHECK(document.status().value().storage_error.value_or(Error()).code == ErrorCode::damaged);

  const Value in_room = sync_with(trial.server, document);
  CHECK(in_room.as_array().size() == trial.expected["synced"]["records"].as_array().size() + 1);
  CHECK(document.list("task").value() == in_room.as_array());
}

TEST_CASE("damage that comes while a document is open and online is mended there and then") {
  const Trial trial(300);
  const Server server = Server::open(trial.server).value();
  Inbox<Change> changes;
  Document document = Document::open(trial.device).value();
  document.connect(server.url() + "/rooms/site").value();
  document.wait_for_room(patience).value();
  const Subscription watching = document.on_change(changes.listener());

  flip_bit_in(trial.device, "filler 7.");
  check_error(document.get("task:0007"), ErrorCode::damaged, "checksum");
  changes.next_where(
      [](const Change& change) { return change.records.added.contains("task:0007"); });
  CHECK(contents_of(document) == trial.expected);
}

TEST_CASE("`ferry sync` mends a device, and delivers its pending work") {
  const Trial trial(300);
  wipe_pages_with(trial.device, "filler 150.");
  const ServeProcess server(trial.server);
  succeed({"sync", trial.device, server.url()});
  succeed({"check", trial.device});
  succeed({"sync", trial.salvaged, server.url()});
  CHECK(exported(trial.salvaged) == trial.expected["synced"]["records"].as_array());
}

TEST_CASE("a damaged pending push is never dropped in silence, and the others can be saved") {
  const Trial trial(0);
  for (const Row& row : rows_of(trial.sample.document())) {
    if (row.key.starts_with('P') && row.value.find("task:valve") != std::string::npos)
      flip_bit_in_row(trial.device, row);
  }
  const ServeProcess server(trial.server);
  const Ended refused = run({"sync", trial.device, server.url()});
  CHECK(refused.status == 1);
  CHECK_THAT(refused.errors, Catch::Contains("the room cannot give back 1 of 3 pending pushes"));

  CHECK_THAT(succeed({"backup", "--salvage", trial.device, trial.salvaged}),
             Catch::Contains("lost: 1 of 3 pending pushes"));
  succeed({"sync", trial.salvaged, server.url()});
  CHECK(status_of(trial.salvaged)["pending"] == 0);
  CHECK(json(succeed({"get", trial.salvaged, "task:new"}))["title"] == "Only on this device");
  CHECK(json(succeed({"get", trial.salvaged, "task:valve"}))["done"] == false);
}

}  // namespace ferry::test
