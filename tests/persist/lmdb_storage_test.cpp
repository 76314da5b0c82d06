#include "persist/lmdb_storage.hpp"

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <sstream>

#include "core/hash.hpp"
#include "core/limits.hpp"
#include "persist/lmdb_environment.hpp"
#include "tests/persist/rows.hpp"
#include "tests/support/checks.hpp"
#include "tests/support/temp_folder.hpp"

namespace ferry::test {
namespace {

namespace fs = std::filesystem;
using namespace std::string_literals;
using persist::LmdbEnvironment;
using persist::StoreKind;

class Store {
 protected:
  const fs::path& folder() const { return folder_.path(); }
  fs::path data_file() const { return folder_ / "data.mdb"; }

  std::unique_ptr<Storage> open(persist::StoreOptions options = {}) const {
    return persist::open_lmdb_storage(folder(), options);
  }

  void check_refused(ErrorCode code, std::string_view words) const {
    check_fails([&] { open(); }, code, words);
  }

  /// Writes to LMDB behind the store's back.
  void put_raw(std::string_view key, std::string_view stored) const {
    LmdbEnvironment(folder()).write(0, [&](LmdbEnvironment::Writer& writer) {
      stored.copy(writer.reserve(key, stored.size()).data(), stored.size());
    });
  }

  void replace_in_file(std::string_view before, std::string_view after) const {
    std::fstream file(data_file(), std::ios::in | std::ios::out | std::ios::binary);
    const std::size_t at = (std::ostringstream() << file.rdbuf()).str().find(before);
    REQUIRE(at != std::string::npos);
    file.seekp(static_cast<std::streamoff>(at)) << after;
  }

 private:
  TempFolder folder_;
};

/// The stored form of a value, spelled out as the storage format gives it.
std::string with_checksum(std::string_view key, std::string value) {
  const std::uint64_t checksum = hash_bytes(value, hash_bytes(key));
  for (int shift = 0; shift < 64; shift += 8) value += static_cast<char>(checksum >> shift);
  return value;
}

/// While this lives, no file can grow past a size, as on a full disk.
class FileSizeLimit {
 public:
  explicit FileSizeLimit(rlim_t bytes) : old_handler_(std::signal(SIGXFSZ, SIG_IGN)) {
    ::getrlimit(RLIMIT_FSIZE, &old_limit_);
    const rlimit limit{bytes, old_limit_.rlim_max};
    ::setrlimit(RLIMIT_FSIZE, &limit);
  }
  FileSizeLimit(const FileSizeLimit&) = delete;
  FileSizeLimit& operator=(const FileSizeLimit&) = delete;
  ~FileSizeLimit() {
    ::setrlimit(RLIMIT_FSIZE, &old_limit_);
    std::signal(SIGXFSZ, old_handler_);
  }

 private:
  rlimit old_limit_{};
  void (*old_handler_)(int);
};

TEST_CASE_METHOD(Store, "data that a copy has opened to others is closed to them again") {
  const fs::path copy = folder() / "copy";
  persist::open_lmdb_storage(copy, {});
  fs::permissions(copy / "data.mdb", fs::perms::group_write | fs::perms::others_read,
                  fs::perm_options::add);
  persist::open_lmdb_storage(copy, {});
  CHECK(fs::status(copy / "data.mdb").permissions() ==
        (fs::perms::owner_read | fs::perms::owner_write));
}

TEST_CASE_METHOD(Store, "a new store and its missing parents are for their owner only") {
  const fs::path inner = folder() / "outer" / "inner" / "";
  persist::open_lmdb_storage(inner, {});
  CHECK(fs::status(folder() / "outer").permissions() == fs::perms::owner_all);
  CHECK(fs::status(inner).permissions() == fs::perms::owner_all);
  for (const char* name : {"data.mdb", "lock.mdb", "ferry.lock"}) {
    CHECK(fs::status(inner / name).permissions() ==
          (fs::perms::owner_read | fs::perms::owner_write));
  }
}

TEST_CASE_METHOD(Store, "without `create`, a missing store is an error that leaves no trace") {
  for (const fs::path& path : {folder(), folder() / "missing"}) {
    check_fails([&] { persist::open_lmdb_storage(path, {.create = false}); }, ErrorCode::not_found,
                "there is no document in " + path.string());
  }
  CHECK(fs::is_empty(folder()));
}

TEST_CASE_METHOD(Store, "a path that cannot be a folder is refused") {
  std::ofstream(folder() / "file") << "text";
  const auto opening = [](const fs::path& path) {
    return attempt([&] { persist::open_lmdb_storage(path, {}); });
  };
  check_error(opening(folder() / "file"), ErrorCode::invalid, "is not a folder");
  check_error(opening(folder() / "file" / "below"), ErrorCode::storage, "Not a directory");
  check_error(opening(""), ErrorCode::invalid, "empty");
}

TEST_CASE_METHOD(Store, "a crash during creation does not get in the way of the next attempt") {
  std::ofstream(folder() / "data.mdb.new") << "half a page";
  commit(*open(), {{"a", "1"}});
  CHECK(open({.create = false})->read("", "a") == "1");
}

TEST_CASE_METHOD(Store, "a second opener in this process is refused until the first has closed") {
  auto first = open();
  check_refused(ErrorCode::locked, folder().string());
  commit(*first, {{"a", "1"}});
  first.reset();
  CHECK(open()->read("", "a") == "1");
}

TEST_CASE_METHOD(Store, "killing the process that has a store frees it, with its commits") {
  const pid_t child = ::fork();
  REQUIRE(child >= 0);
  if (child == 0) {
    std::ignore = attempt([&] {
      const auto storage = open();
      commit(*storage, {{"a", "1"}});
      std::raise(SIGSTOP);
    });
    ::_exit(1);
  }
  int status = 0;
  ::waitpid(child, &status, WUNTRACED);
  REQUIRE(WIFSTOPPED(status));
  const Result<> while_alive = attempt([&] { open(); });
  ::kill(child, SIGKILL);
  ::waitpid(child, &status, 0);

  check_error(while_alive, ErrorCode::locked, folder().string());
  CHECK(open()->read("", "a") == "1");
}

TEST_CASE_METHOD(Store, "rows lie in LMDB as the storage format says") {
  commit(*open({.kind = StoreKind::server}), {{"key", "value"}}, "room");
  const LmdbEnvironment environment(folder());
  const LmdbEnvironment::Snapshot snapshot(environment);
  CHECK(snapshot.get("room\0key"s) == with_checksum("room\0key"s, "value"));
  CHECK(snapshot.get("ferry-format") == with_checksum("ferry-format", "\x01\x01"));
}

TEST_CASE_METHOD(Store, "a store of another kind, version or program is refused") {
  SECTION("a server's") {
    open({.kind = StoreKind::server});
    check_refused(ErrorCode::invalid, "holds a server's rooms, not a document");
  }
  SECTION("a newer one") {
    put_raw("ferry-format", with_checksum("ferry-format", "\x02 and more"));
    check_refused(ErrorCode::newer_format, "format 2");
  }
  SECTION("another program's") {
    put_raw("their key", "their value");
    check_refused(ErrorCode::invalid, "not Ferry's");
  }
  SECTION("not LMDB at all") {
    std::ofstream(data_file()) << std::string(20'000, 'x');
    check_refused(ErrorCode::damaged, "not an LMDB file");
  }
}

TEST_CASE_METHOD(Store, "a changed row is reported by name, and the others stay readable") {
  commit(*open(), {{"a-key-1", "first value"}, {"sound", "other"}}, "site");
  std::string key = "a-key-1";
  SECTION("in its value") { replace_in_file("first value", "worst value"); }
  SECTION("in its key") { replace_in_file("a-key-1", key = "a-key-2"); }
  SECTION("too short for a checksum") { put_raw("site\0a-key-1"s, "abc"); }

  const auto storage = open();
  check_fails([&] { storage->read("site", key); }, ErrorCode::damaged, key);
  check_fails([&] { storage->scan("site", "", "z"); }, ErrorCode::damaged, "of room");
  CHECK(storage->read("site", "sound") == "other");
}

TEST_CASE_METHOD(Store, "a data file that was cut short is refused at every length") {
  commit(*open(), numbered_rows(100, std::string(500, 'v')));
  for (std::uintmax_t size = fs::file_size(data_file()); size > 0;) {
    size -= std::min<std::uintmax_t>(size, 1000);
    fs::resize_file(data_file(), size);
    check_refused(ErrorCode::damaged, "cut short");
  }
}

TEST_CASE_METHOD(Store, "a data file that lacks only free pages is sound") {
  auto storage = open();
  // Erasing many rows makes a free list that needs pages of its own.
  const int erased = GENERATE(1, 2000);
  commit(*storage, numbered_rows(erased, std::string(1500, 'v')));
  commit(*storage, numbered_rows(erased, std::nullopt));
  for (const char* value : {"1", "2", "3"}) commit(*storage, {{"a", value}});
  storage->commit(std::array{batch("", {{"brief", std::string(8 * limits::mib, 'b')}}),
                             batch("", {{"brief", std::nullopt}})});
  REQUIRE(fs::file_size(data_file()) < storage->size());
  storage.reset();
  CHECK(open()->read("", "a") == "3");
}

TEST_CASE_METHOD(Store, "a batch many times the size of the map takes one retry") {
  LmdbEnvironment environment(folder());
  const RowChanges rows = numbered_rows(10'000, std::string(3000, 'v'));
  int runs = 0;
  environment.write(rows.size() * 3000, [&](LmdbEnvironment::Writer& writer) {
    ++runs;
    for (const auto& [key, value] : rows) value->copy(writer.reserve(key, 3000).data(), 3000);
  });
  CHECK(runs == 2);
  CHECK(LmdbEnvironment::Snapshot(environment).get(rows.rbegin()->first) == rows.rbegin()->second);
}

TEST_CASE_METHOD(Store, "a map that cannot grow is an error, and the store goes on") {
  LmdbEnvironment environment(folder());
  const auto put = [&](std::uint64_t expected_bytes) {
    environment.write(expected_bytes, [](auto& writer) {
      std::ranges::fill(writer.reserve("key", 2 * limits::first_map_bytes), 'v');
    });
  };
  check_fails([&] { put(std::uint64_t{1} << 60); }, ErrorCode::storage, "cannot grow");
  CHECK_FALSE(LmdbEnvironment::Snapshot(environment).get("key").has_value());
  put(0);
  CHECK(LmdbEnvironment::Snapshot(environment).get("key").has_value());
}

TEST_CASE_METHOD(Store, "a read does not wait for a commit that is under way") {
  LmdbEnvironment environment(folder());
  environment.write(0, [&](LmdbEnvironment::Writer& writer) {
    writer.reserve("key", 0);
    CHECK_FALSE(LmdbEnvironment::Snapshot(environment).get("key").has_value());
  });
}

TEST_CASE_METHOD(Store, "a full disk fails the commit whole, and the store goes on afterwards") {
  auto storage = open();
  commit(*storage, {{"a", "old"}});
  const RowChanges changes{{"a", "new"}, {"large", std::string(limits::mib, 'v')}};
  const Result<> outcome = attempt([&] {
    const FileSizeLimit limit(100 * limits::kib);
    commit(*storage, changes);
  });
  check_error(outcome, ErrorCode::storage, folder().string());
  CHECK(storage->scan("", "", "z") == std::vector<Row>{{"a", "old"}});

  commit(*storage, changes);
  storage.reset();
  CHECK(open()->read("", "a") == "new");
}

}  // namespace
}  // namespace ferry::test
