// Each folder of formats/ was written by the build that brought in its format, and never changes.
#include <bit>
#include <iostream>
#include <set>

#include "core/row_key.hpp"
#include "crdt/envelope.hpp"
#include "persist/stored_rows.hpp"
#include "tests/cli/support/program.hpp"
#include "tests/store/damage.hpp"
#include "tests/store/sample.hpp"

namespace ferry::test {
namespace {

namespace fs = std::filesystem;

fs::path current_fixtures() {
  const int store_format = persist::format_row({}).front();
  return fmt::format("formats/store-{}-state-{}", store_format, crdt::format_version);
}

std::vector<fs::path> all_fixtures() { return {fs::directory_iterator("formats"), {}}; }

/// A copy of one folder of fixtures, since opening a store may change it.
struct Fixtures {
  explicit Fixtures(const fs::path& original) {
    fs::copy(original, folder.path(), fs::copy_options::recursive);
  }

  Value expected(std::string_view when) const {
    return json(read_file(folder / "expected.json"))[when];
  }

  TempFolder folder;
};

/// LMDB's files are in the word size and byte order of the machine that wrote them.
bool can_open_stores() {
  constexpr bool can = sizeof(std::size_t) == 8 && std::endian::native == std::endian::little;
  if (!can) std::cout << "SKIPPED: the stored fixtures are 64-bit and little-endian\n";
  return can;
}

}  // namespace

TEST_CASE("the stores of every format open whole, and go on where they left off") {
  if (!can_open_stores()) return;
  for (const fs::path& original : all_fixtures()) {
    INFO(original);
    const Fixtures fixtures(original);
    CHECK(check_store(fixtures.folder / "document").value().damage.empty());
    CHECK(check_store(fixtures.folder / "server").value().damage.empty());

    Document document = Document::open(fixtures.folder / "document").value();
    CHECK(contents_of(document) == fixtures.expected("opened"));
    document.receive(read_file(fixtures.folder / "message")).value();
    const Value in_room = sync_with(fixtures.folder / "server", document);
    CHECK(contents_of(document) == fixtures.expected("synced"));
    CHECK(in_room == fixtures.expected("synced")["synced"]["records"]);
  }
}

TEST_CASE("the saved states of every format load whole") {
  for (const fs::path& original : all_fixtures()) {
    INFO(original);
    const Fixtures fixtures(original);
    Value expected = fixtures.expected("opened")["synced"];
    Document whole = new_document();
    whole.load(read_file(fixtures.folder / "document.saved")).value();
    CHECK(synced_contents_of(whole) == expected);
    CHECK(whole.status().value().pending == 3);

    Document shared = new_document();
    shared.load(read_file(fixtures.folder / "shared.saved")).value();
    expected.edit_object().set("records", Array());
    CHECK(synced_contents_of(shared) == expected);
  }
}

TEST_CASE("the current formats have fixtures, with a row in every table that a sound store has") {
  const Fixtures fixtures(current_fixtures());
  if (!can_open_stores()) return;
  std::set<char> tables;
  for (const Row& row : rows_of(fixtures.folder / "document")) tables.insert(row.key.front());
  for (const Row& row : rows_of(fixtures.folder / "server", "site")) tables.insert(row.key.front());
  for (char letter = 'A'; letter <= 'z'; ++letter) {
    const std::string row = describe_row({&letter, 1});
    INFO(row);
    const bool is_table =
        !row.starts_with("the row ") && letter != static_cast<char>(Table::lost_records);
    CHECK(tables.contains(letter) == is_table);
  }
}

// Run by name, from this folder, when a format changes.
TEST_CASE("write the fixtures of the current formats", "[.]") {
  const fs::path folder = current_fixtures();
  REQUIRE(fs::create_directories(folder));
  const Sample sample;
  back_up_store(sample.document(), folder / "document").value();
  back_up_store(sample.server(), folder / "server").value();
  for (const char* store : {"document", "server"}) fs::remove(folder / store / "ferry.lock");
  write_file(folder / "message", sample.missing_message());

  Document document = Document::open(sample.document()).value();
  write_file(folder / "document.saved", document.save().value());
  write_file(folder / "shared.saved", document.save_shared().value());
  const Value opened = contents_of(document);
  document.receive(sample.missing_message()).value();
  sync_with(sample.server(), document);
  write_file(folder / "expected.json",
             to_json({{"opened", opened}, {"synced", contents_of(document)}}) + '\n');
}

}  // namespace ferry::test
