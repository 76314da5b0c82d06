#include "core/staged_rows.hpp"

#include <random>

#include "persist/memory_storage.hpp"
#include "persist/no_storage.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using Model = std::map<std::string, std::string>;

Model scanned(const StagedRows& rows, std::string_view from, std::string_view to) {
  Model found;
  rows.scan(from, to, [&](std::string_view key, std::string_view value) {
    REQUIRE((found.empty() || found.rbegin()->first < key));
    return found.emplace(key, value).second;
  });
  return found;
}

}  // namespace

TEST_CASE("staged, sealed and stored rows read as one table") {
  persist::MemoryStorage storage;
  StagedRows rows(storage, "space");
  Model model;
  std::optional<RowBatch> sealed;
  std::mt19937 random(Catch::rngSeed());
  for (int step = 0; step < 600; ++step) {
    const std::string key(1, static_cast<char>('a' + (random() % 20)));
    if (random() % 3 == 0) {
      rows.erase(key);
      model.erase(key);
    } else {
      // Large enough that a scan takes several pages.
      rows.write(key, model[key] = std::to_string(step) + std::string(60'000, '.'));
    }
    if (step % 14 == 0) sealed = rows.seal();
    if (step % 14 == 7 && sealed) storage.commit({&*sealed, 1});
    if (step % 14 == 10) rows.forget_sealed();

    REQUIRE(rows.read(key).has_value() == model.contains(key));
    REQUIRE((scanned(rows, "c", "r") == Model(model.lower_bound("c"), model.lower_bound("r"))));
  }
}

TEST_CASE("work that throws leaves no row changed") {
  const persist::MemoryStorage storage;
  StagedRows rows(storage, "");
  rows.write("a", "1");
  rows.write("b", "1");
  const auto work = [&] {
    rows.write("a", "2");
    rows.write("a", "3");
    rows.erase("b");
    rows.write("c", "2");
    rows.write("c", "3");
    fail(ErrorCode::damaged, "half way");
  };
  check_fails([&] { rows.all_or_nothing(work); }, ErrorCode::damaged, "half way");
  CHECK(scanned(rows, "a", "z") == Model{{"a", "1"}, {"b", "1"}});
}

TEST_CASE("with no lasting store, rows stay through each seal and erased ones leave no trace") {
  const persist::NoStorage storage;
  StagedRows rows(storage, "");
  for (const char* key : {"a", "b", "c"}) rows.write(key, "1");
  rows.erase("a");
  rows.erase("b");
  rows.write("b", "2");
  CHECK_FALSE(rows.seal());
  CHECK(rows.unwritten() == RowChanges{{"b", "2"}, {"c", "1"}});
  CHECK(rows.staged_bytes() == 0);
}

TEST_CASE("adopted rows replace those that were staged, and are taken back with the rest") {
  const persist::MemoryStorage storage;
  StagedRows rows(storage, "");
  rows.write("a", "old");
  rows.erase("b");
  const auto work = [&] {
    rows.write("c", "before");
    rows.write("d", "before");
    rows.adopt({{"b", "adopted"}, {"c", "adopted"}, {"e", "adopted"}}, 0);
    rows.write("a", "after");
    rows.erase("e");
    rows.write("f", "after");
  };
  const auto failing_work = [&] {
    work();
    fail(ErrorCode::damaged, "at the end");
  };
  check_fails([&] { rows.all_or_nothing(failing_work); }, ErrorCode::damaged, "at the end");
  CHECK(rows.unwritten() == RowChanges{{"a", "old"}, {"b", std::nullopt}});
  rows.all_or_nothing(work);
  CHECK(scanned(rows, "a", "z") ==
        Model{{"a", "after"}, {"b", "adopted"}, {"c", "adopted"}, {"d", "before"}, {"f", "after"}});
}

}  // namespace ferry::test
