#include "persist/group_commit.hpp"

#include <latch>

#include "persist/memory_storage.hpp"
#include "tests/persist/rows.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

/// Holds its first commit until told to go on, and fails any commit that writes to "full".
class HeldStorage final : public Storage {
 public:
  std::optional<std::string> read(std::string_view space, std::string_view key) const override {
    return rows_.read(space, key);
  }
  std::vector<Row> scan(std::string_view space, std::string_view from,
                        std::string_view to) const override {
    return rows_.scan(space, from, to);
  }
  std::optional<std::string> space_after(std::string_view space) const override {
    return rows_.space_after(space);
  }
  std::uint64_t size() const override { return rows_.size(); }

  void commit(std::span<const RowBatch> batches) override {
    if (group_sizes.empty()) started.count_down();
    released.wait();
    group_sizes.push_back(batches.size());
    for (const RowBatch& batch : batches) {
      if (batch.space == "full") fail(ErrorCode::storage, "the disk is full");
    }
    rows_.commit(batches);
  }

  std::latch started{1};
  std::latch released{1};
  std::vector<std::size_t> group_sizes;

 private:
  persist::MemoryStorage rows_;
};

/// Submits a batch to each space, all but the first while the first is being committed.
std::vector<Result<>> submit_to(HeldStorage& storage, const std::vector<std::string>& spaces) {
  std::vector<Result<>> outcomes;
  {
    persist::GroupCommit commits(storage);
    for (std::size_t i = 0; i < spaces.size(); ++i) {
      commits.submit(batch(spaces[i], {{"key", std::to_string(i)}}),
                     [&](const Result<>& outcome) { outcomes.push_back(outcome); });
      storage.started.wait();
    }
    storage.released.count_down();
  }
  return outcomes;
}

TEST_CASE("batches that arrive during a commit share the next one, in order") {
  HeldStorage storage;
  const std::vector<Result<>> outcomes = submit_to(storage, {"a", "b", "c", "b"});
  CHECK(storage.group_sizes == std::vector<std::size_t>{1, 3});
  CHECK(storage.read("b", "key") == "3");
  REQUIRE(outcomes.size() == 4);
  for (const Result<>& outcome : outcomes) CHECK(outcome.has_value());
}

TEST_CASE("a failed commit is reported to each batch in its group") {
  HeldStorage storage;
  const std::vector<Result<>> outcomes = submit_to(storage, {"a", "b", "full"});
  REQUIRE(outcomes.size() == 3);
  CHECK(outcomes[0].has_value());
  check_error(outcomes[1], ErrorCode::storage, "the disk is full");
  check_error(outcomes[2], ErrorCode::storage, "the disk is full");
  CHECK_FALSE(storage.read("b", "key"));
}

TEST_CASE("commits go on after one has failed") {
  HeldStorage storage;
  const std::vector<Result<>> outcomes = submit_to(storage, {"full", "a"});
  REQUIRE(outcomes.size() == 2);
  CHECK_FALSE(outcomes[0].has_value());
  CHECK(outcomes[1].has_value());
  CHECK(storage.read("a", "key") == "1");
}

}  // namespace
}  // namespace ferry::test
