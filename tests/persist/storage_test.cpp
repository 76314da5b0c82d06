// What every `Storage` promises. The tests of PostgreSQL run these too.

#include <atomic>
#include <thread>

#include "core/limits.hpp"
#include "tests/persist/each_storage.hpp"
#include "tests/persist/rows.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using namespace std::string_literals;

TEST_CASE_METHOD(EachStorage, "rows are written, replaced and erased") {
  Storage& storage = open();
  CHECK_FALSE(storage.read("", "a"));
  commit(storage, {{"a", "1"}, {"b", "2"}, {"empty", ""}});
  commit(storage, {{"a", "3"}, {"b", std::nullopt}, {"never written", std::nullopt}});
  CHECK(storage.read("", "a") == "3");
  CHECK(storage.scan("", "", "\xff") == std::vector<Row>{{"a", "3"}, {"empty", ""}});
}

TEST_CASE_METHOD(EachStorage, "the batches of a commit apply in order") {
  Storage& storage = open();
  storage.commit(std::array{batch("", {{"a", "1"}, {"b", "1"}}),
                            batch("", {{"a", "2"}, {"b", std::nullopt}})});
  CHECK(storage.scan("", "", "z") == std::vector<Row>{{"a", "2"}});
}

TEST_CASE_METHOD(EachStorage, "spaces are separate even if one name starts with another") {
  Storage& storage = open();
  commit(storage, {{"abc", "1"}}, "");
  commit(storage, {{"bc", "2"}}, "a");
  commit(storage, {{"c", "3"}}, "ab");
  CHECK(storage.scan("", "", "\xff") == std::vector<Row>{{"abc", "1"}});
  CHECK(storage.scan("a", "", "\xff") == std::vector<Row>{{"bc", "2"}});
  CHECK(storage.scan("ferry-format", "", "\xff").empty());
  CHECK_FALSE(storage.read("a", "c"));
}

TEST_CASE_METHOD(EachStorage, "a scan is half open and orders keys as unsigned bytes") {
  Storage& storage = open();
  commit(storage, {{"a", ""}, {"a\0"s, "\0"s}, {"a\x80", ""}, {"b", ""}});
  CHECK(storage.scan("", "a\0"s, "b") == std::vector<Row>{{"a\0"s, "\0"s}, {"a\x80", ""}});
  CHECK(storage.scan("", "b", "b").empty());
  CHECK(storage.scan("", "b", "a").empty());
}

TEST_CASE_METHOD(EachStorage, "the longest key fits in the longest space") {
  Storage& storage = open();
  const std::string space(limits::room_name_bytes, 's');
  const std::string key(300, 'k');
  commit(storage, {{key, "value"}}, space);
  CHECK(storage.read(space, key) == "value");
  CHECK(storage.scan(space, key + '\0', "z").empty());
}

TEST_CASE_METHOD(EachStorage, "a long scan comes in bounded pages that miss nothing") {
  Storage& storage = open();
  const std::uint64_t empty_size = storage.size();
  const RowChanges rows = numbered_rows(1000, std::string(1000, 'v'));
  commit(storage, rows);
  CHECK(storage.size() >= empty_size + 1'000'000);

  RowChanges seen;
  for (auto page = storage.scan("", "", "z"); !page.empty();
       page = storage.scan("", page.back().key + '\0', "z")) {
    CHECK(page.size() <= limits::scan_page_bytes / 1000);
    for (const Row& row : page) seen[row.key] = row.value;
  }
  CHECK((seen == rows));
}

TEST_CASE_METHOD(EachStorage, "readers see only whole commits while the store grows") {
  Storage& storage = open();
  commit(storage, {{"a", "start"}, {"b", "start"}});
  std::atomic<bool> saw_half = false;
  std::vector<std::jthread> readers(3);
  for (std::jthread& reader : readers) {
    reader = std::jthread([&](const std::stop_token& stop) {
      while (!stop.stop_requested()) {
        const std::vector<Row> pair = storage.scan("", "a", "c");
        if (pair.size() != 2 || pair[0].value != pair[1].value) saw_half = true;
      }
    });
  }
  for (int i = 0; i < 20; ++i) {
    const std::string text = std::to_string(i);
    commit(storage, {{"a", text}, {"b", text}, {"filler" + text, std::string(limits::mib, 'f')}});
  }
  readers.clear();
  CHECK_FALSE(saw_half);
}

}  // namespace
}  // namespace ferry::test
