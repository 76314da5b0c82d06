#pragma once

#include <lmdb.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <shared_mutex>
#include <span>
#include <string_view>

namespace ferry::persist {

/// One LMDB database whose map grows as needed. The caller makes sure that it is the only writer.
class LmdbEnvironment {
 public:
  class Hold;
  class Snapshot;
  class Writer;

  /// `flags` are those of `mdb_env_open`.
  explicit LmdbEnvironment(std::filesystem::path path, unsigned flags = 0);

  /// Runs `work` in a transaction and makes it durable. If the map is full, it grows to fit
  /// `expected_bytes` more, and `work` runs again.
  void write(std::uint64_t expected_bytes, const std::function<void(Writer&)>& work);

  std::uint64_t used_bytes() const;

 private:
  template <auto Close>
  struct Closer {
    void operator()(auto* handle) const { Close(handle); }
  };
  using Handle = std::shared_ptr<MDB_env>;
  using Transaction = std::unique_ptr<MDB_txn, Closer<mdb_txn_abort>>;
  using Cursor = std::unique_ptr<MDB_cursor, Closer<mdb_cursor_close>>;

  void open();
  void grow(std::uint64_t expected_bytes);
  void reopen();
  MDB_env* handle() const;
  Transaction begin(unsigned flags) const;
  std::shared_lock<std::shared_mutex> pin_map() const;
  void check(int status, std::string_view verb) const;

  std::filesystem::path path_;
  unsigned flags_;
  Handle handle_;
  std::weak_ptr<MDB_env> last_handle_;  ///< A `Hold` may keep it open.

  std::mutex write_mutex_;
  /// Shared by readers, and exclusive while the map moves. A commit does not hold it.
  mutable std::shared_mutex map_mutex_;
  /// Taken on the way to `map_mutex_`, so that a stream of readers cannot hold off growth.
  mutable std::mutex turnstile_;
};

/// While it lives, no writer in any process reuses a page of the last commit or of a later one.
/// It reads nothing through the map, and so lets that grow.
class LmdbEnvironment::Hold {
 public:
  explicit Hold(const LmdbEnvironment& environment);

 private:
  Handle handle_;
  Transaction transaction_;
};

/// The last commit, for one thread to read. Its views last as long as it does, which must be
/// briefly: it keeps the map from growing and old pages from being reused.
class LmdbEnvironment::Snapshot {
 public:
  /// Returns whether to go on.
  using Visitor = std::function<bool(std::string_view key, std::string_view value)>;

  explicit Snapshot(const LmdbEnvironment& environment);

  std::optional<std::string_view> get(std::string_view key) const;
  void visit_from(std::string_view first_key, const Visitor& visit) const;

 private:
  const LmdbEnvironment& environment_;
  std::shared_lock<std::shared_mutex> pin_;
  Transaction transaction_;
};

class LmdbEnvironment::Writer {
 public:
  /// Returns the space for the value, to be filled before the next call.
  std::span<char> reserve(std::string_view key, std::size_t value_bytes);
  void erase(std::string_view key);

 private:
  friend LmdbEnvironment;

  explicit Writer(const LmdbEnvironment& environment);
  void commit();

  const LmdbEnvironment& environment_;
  Transaction transaction_;
};

}  // namespace ferry::persist
