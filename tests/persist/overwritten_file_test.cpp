#include <unistd.h>

#include <fstream>
#include <random>
#include <sstream>

#include "core/limits.hpp"
#include "core/staged_rows.hpp"
#include "persist/held_image.hpp"
#include "persist/lmdb_storage.hpp"
#include "tests/persist/rows.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/temp_folder.hpp"

namespace ferry::test {
namespace {

using Rows = std::map<std::string, std::string>;

/// A store with branches, values of several pages and free lists, made by random commits.
class ChurnedStore {
 protected:
  void churn(Storage& storage, int changes, std::size_t keys) {
    RowChanges batch;
    for (; changes > 0; --changes) {
      const std::size_t number = below(keys);
      const std::string key = fmt::format("row{}{:.<{}}", number, "", number % 7 * 40);
      const std::size_t bytes = below(20) == 0 ? below(12'000) : below(200);
      if (below(3) == 0) {
        batch[key] = std::nullopt;
        rows_.erase(key);
      } else {
        batch[key] = rows_[key] = std::string(bytes, static_cast<char>('a' + below(26)));
      }
    }
    commit(storage, std::move(batch));
  }

  /// Returns the bytes of its file.
  std::string make_small_store() {
    const auto storage = open();
    for (const int changes : {150, 5, 5, 5}) churn(*storage, changes, 150);
    return (std::ostringstream() << std::ifstream(folder_ / "data.mdb").rdbuf()).str();
  }

  /// Returns whether the damage was noticed. If not, it must not matter, to reads or to writes.
  bool try_with(const std::string& file, bool reads_first = true) {
    std::ofstream(folder_ / "data.mdb") << file;
    const Result<> used = attempt([&] {
      const auto storage = open();
      if (!reads_first) commit(*storage, {});
      check_reads(*storage);
      RowChanges changes = numbered_rows(50, std::string(300, 'n'));
      for (const auto& [key, value] : rows_) changes[key] = std::nullopt;
      commit(*storage, changes);
      if (all_rows(*storage).size() != 50) FAIL_CHECK("a commit went wrong");
    });
    if (!used && used.error().code != ErrorCode::damaged) FAIL_CHECK(used.error());
    return !used;
  }

  /// Each read gives the right answer, or says that it cannot.
  void check_reads(const Storage& storage) const {
    for (const auto& [key, value] : rows_) {
      const auto found = attempt([&] { return storage.read("", key); });
      if (found ? *found != value : found.error().code != ErrorCode::damaged)
        FAIL_CHECK("wrong value for " << key);
    }
    if (all_rows(storage) != rows_) FAIL_CHECK("a scan went wrong");
  }

  static Rows all_rows(const Storage& storage) {
    Rows rows;
    StagedRows(storage, "").scan("r", [&](auto key, auto value) {
      return rows.emplace(key, value).second;
    });
    return rows;
  }

  std::unique_ptr<Storage> open() const { return persist::open_lmdb_storage(folder(), {}); }
  const std::filesystem::path& folder() const { return folder_.path(); }
  const Rows& rows() const { return rows_; }
  std::size_t below(std::size_t limit) { return dice_() % limit; }
  static std::size_t page_bytes() { return static_cast<std::size_t>(::getpagesize()); }

 private:
  TempFolder folder_;
  std::mt19937_64 dice_{Catch::rngSeed()};
  Rows rows_;
};

TEST_CASE_METHOD(ChurnedStore,
                 "whatever LMDB writes is found sound, and reads the same without it") {
  for (int opening = 0; opening < 20; ++opening) {
    const auto storage = open();
    check_reads(*storage);
    for (int commits = 0; commits < 5; ++commits) {
      churn(*storage, static_cast<int>(below(commits == 0 ? 2'000 : 50)), 1 + below(3'000));
      const auto image = persist::hold_image(folder(), persist::StoreImage::OnDamage::fail);
      const auto survey = image->survey();
      for (const Damage& damage : survey.damage) FAIL(damage.what);
      CHECK(survey.rows == rows().size() + 1);
    }
  }
}

TEST_CASE_METHOD(ChurnedStore, "an image stays as it was while the store is written and grows") {
  const auto storage = open();
  churn(*storage, 300, 300);
  const Rows before = rows();
  const auto image = persist::hold_image(folder(), persist::StoreImage::OnDamage::fail);
  while (storage->size() < 4 * limits::first_map_bytes) churn(*storage, 300, 300);
  CHECK((all_rows(*image) == before));
}

TEST_CASE_METHOD(ChurnedStore, "an overwritten page gives an error, or does not matter") {
  const std::string sound = make_small_store();
  const std::size_t pages = sound.size() / page_bytes();
  std::size_t noticed = 0;
  for (std::size_t page = 0; page < pages; ++page) {
    std::string noise(page_bytes(), '\0');
    for (char& byte : noise) byte = static_cast<char>(below(256));
    const std::string own = sound.substr(page * page_bytes(), page_bytes());
    const std::string other = sound.substr((2 + below(pages - 2)) * page_bytes(), page_bytes());
    INFO("page " << page);
    const auto with = [&](const std::string& bytes) {
      return std::string(sound).replace(page * page_bytes(), bytes.size(), bytes);
    };
    for (const std::string& bytes :
         {std::string(page_bytes(), '\0'), std::string(page_bytes(), '\xff'), noise, other,
          own.substr(0, 16) + noise.substr(16)}) {
      noticed += try_with(with(bytes)) ? 1U : 0U;
    }
    // The rest of an older copy of a branch leads to sound, older rows. Only the look through the
    // whole file, which the first commit makes, can tell.
    noticed += try_with(with(own.substr(0, 512) + other.substr(512)), false) ? 1U : 0U;
  }
  CHECK(noticed > pages);
  CHECK_FALSE(try_with(sound));
}

TEST_CASE_METHOD(ChurnedStore, "a flipped bit gives an error, or does not matter") {
  const std::string sound = make_small_store();
  const auto try_flip = [&](std::size_t at, std::size_t bit) {
    INFO("bit " << bit << " of byte " << at % page_bytes() << " of page " << at / page_bytes());
    std::string file = sound;
    file[at] = static_cast<char>(file[at] ^ (1 << bit));
    return try_with(file) ? 1 : 0;
  };
  int noticed = 0;
  constexpr std::size_t meta_bytes = 152;
  for (const std::size_t meta : {std::size_t{0}, page_bytes()}) {
    for (std::size_t at = 0; at < meta_bytes; ++at) noticed += try_flip(meta + at, below(8));
    // The low bits of the number of its commit.
    for (std::size_t bit = 0; bit < 8; ++bit) noticed += try_flip(meta + meta_bytes - 8, bit);
  }
  // Headers and offsets are at the start of a page, and nodes fill it from the end.
  for (std::size_t page = 2 * page_bytes(); page < sound.size(); page += page_bytes()) {
    for (int count = 0; count < 8; ++count) {
      noticed += try_flip(page + below(40), below(8));
      noticed += try_flip(page + page_bytes() - 1 - below(400), below(8));
    }
  }
  CHECK(noticed > 200);
}

}  // namespace
}  // namespace ferry::test
