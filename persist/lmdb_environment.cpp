#include "persist/lmdb_environment.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>
#include <cerrno>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "persist/file.hpp"

namespace ferry::persist {
namespace {

/// Unwinds a write transaction, so that it can run again in a larger map.
struct MapFull : std::exception {};

MDB_val to_lmdb(std::string_view bytes) { return {bytes.size(), const_cast<char*>(bytes.data())}; }

std::string_view to_view(const MDB_val& bytes) {
  return {static_cast<const char*>(bytes.mv_data), bytes.mv_size};
}

MDB_envinfo info_of(MDB_env* handle) {
  MDB_envinfo info{};
  mdb_env_info(handle, &info);
  return info;
}

MDB_dbi main_database_of(MDB_txn* transaction) {
  MDB_dbi database = 0;
  mdb_dbi_open(transaction, nullptr, 0, &database);  // With no name, this cannot fail.
  return database;
}

bool means_damage(int status) {
  return status == MDB_CORRUPTED || status == MDB_PAGE_NOTFOUND || status == MDB_INVALID ||
         status == MDB_CURSOR_FULL;
}

/// LMDB would leave holes in it and write to them through a map, which on a full disk is SIGBUS.
void allocate_lock_file(const std::filesystem::path& folder) {
  constexpr std::uint64_t slot_bytes = 64;
  constexpr std::uint64_t header_slots = 2;
  File(folder / "lock.mdb", O_RDWR | O_CREAT)
      .allocate((header_slots + limits::store_readers) * slot_bytes);
}

}  // namespace

LmdbEnvironment::LmdbEnvironment(std::filesystem::path path, unsigned flags)
    : path_(std::move(path)), flags_(flags) {
  open();
}

void LmdbEnvironment::write(std::uint64_t expected_bytes,
                            const std::function<void(Writer&)>& work) {
  const std::scoped_lock lock(write_mutex_);
  if (!handle_) reopen();
  while (true) {
    try {
      Writer writer(*this);
      work(writer);
      writer.commit();
      return;
    } catch (const MapFull&) {
      grow(expected_bytes);
    } catch (const Failure&) {
      // After a failed write of its meta page, LMDB refuses even to read until it is reopened.
      if (!attempt([this] { begin(MDB_RDONLY); })) reopen();
      throw;
    }
  }
}

std::uint64_t LmdbEnvironment::used_bytes() const {
  const auto pin = pin_map();
  MDB_stat statistics{};
  mdb_env_stat(handle(), &statistics);
  return (std::uint64_t{info_of(handle()).me_last_pgno} + 1) * statistics.ms_psize;
}

void LmdbEnvironment::open() {
  if (!last_handle_.expired())
    fail(ErrorCode::storage, "cannot reopen the store in {} during a backup", path_.string());
  if ((flags_ & MDB_NOLOCK) == 0) allocate_lock_file(path_);
  MDB_env* created = nullptr;
  check(mdb_env_create(&created), "open");
  Handle opened(created, mdb_env_close);
  // LMDB raises this to what the file already holds.
  check(mdb_env_set_mapsize(created, limits::first_map_bytes), "open");
  check(mdb_env_set_maxreaders(created, limits::store_readers), "open");
  check(mdb_env_open(created, path_.c_str(), flags_ | MDB_NOTLS, S_IRUSR | S_IWUSR), "open");

  // This is the one descriptor that LMDB leaves to child processes.
  int descriptor = -1;
  check(mdb_env_get_fd(created, &descriptor), "open");
  ::fcntl(descriptor, F_SETFD, FD_CLOEXEC);

  last_handle_ = handle_ = std::move(opened);
}

void LmdbEnvironment::grow(std::uint64_t expected_bytes) {
  const std::uint64_t old_bytes = info_of(handle()).me_mapsize;
  // Pages may be only half full.
  const std::uint64_t wanted = old_bytes + std::max(old_bytes, 2 * expected_bytes);
  const std::uint64_t steps = (wanted + limits::first_map_bytes - 1) / limits::first_map_bytes;

  const std::scoped_lock turn(turnstile_);
  const std::scoped_lock lock(map_mutex_);
  // A reader in another process that was killed would keep old pages in use for ever.
  mdb_reader_check(handle(), nullptr);
  const int status = mdb_env_set_mapsize(handle(), steps * limits::first_map_bytes);
  if (status == MDB_SUCCESS) return;
  handle_.reset();  // It has given up its old map, and got no new one.
  open();
  check(status, "grow");
}

void LmdbEnvironment::reopen() {
  const std::scoped_lock turn(turnstile_);
  const std::scoped_lock lock(map_mutex_);
  handle_.reset();
  open();
}

MDB_env* LmdbEnvironment::handle() const {
  if (!handle_) fail(ErrorCode::storage, "the store in {} could not be reopened", path_.string());
  return handle_.get();
}

LmdbEnvironment::Transaction LmdbEnvironment::begin(unsigned flags) const {
  MDB_txn* transaction = nullptr;
  check(mdb_txn_begin(handle(), nullptr, flags, &transaction), "use");
  return Transaction(transaction);
}

std::shared_lock<std::shared_mutex> LmdbEnvironment::pin_map() const {
  const std::scoped_lock turn(turnstile_);
  return std::shared_lock(map_mutex_);
}

void LmdbEnvironment::check(int status, std::string_view verb) const {
  if (status == MDB_SUCCESS) return;
  if (status == MDB_MAP_FULL) throw MapFull();
  ErrorCode code = means_damage(status) ? ErrorCode::damaged : ErrorCode::storage;
  if (status == MDB_VERSION_MISMATCH) code = ErrorCode::invalid;
  // LMDB reports a write that stopped part-way as EIO.
  fail(code, "cannot {} the store in {}: {}{}", verb, path_.string(), mdb_strerror(status),
       status == EIO ? " (the disk may be full)" : "");
}

LmdbEnvironment::Hold::Hold(const LmdbEnvironment& environment) {
  const std::scoped_lock turn(environment.turnstile_);
  const std::scoped_lock lock(environment.map_mutex_);
  MDB_txn* transaction = nullptr;
  const auto begin = [&] {
    return mdb_txn_begin(environment.handle(), nullptr, MDB_RDONLY, &transaction);
  };
  int status = begin();
  while (status == MDB_MAP_RESIZED) {  // By a writer in another process.
    environment.check(mdb_env_set_mapsize(environment.handle(), 0), "use");
    status = begin();
  }
  environment.check(status, "use");
  handle_ = environment.handle_;
  transaction_.reset(transaction);
}

LmdbEnvironment::Snapshot::Snapshot(const LmdbEnvironment& environment)
    : environment_(environment),
      pin_(environment.pin_map()),
      transaction_(environment.begin(MDB_RDONLY)) {}

std::optional<std::string_view> LmdbEnvironment::Snapshot::get(std::string_view key) const {
  MDB_val wanted = to_lmdb(key);
  MDB_val value{};
  const int status =
      mdb_get(transaction_.get(), main_database_of(transaction_.get()), &wanted, &value);
  if (status == MDB_NOTFOUND) return std::nullopt;
  environment_.check(status, "read");
  return to_view(value);
}

void LmdbEnvironment::Snapshot::visit_from(std::string_view first_key, const Visitor& visit) const {
  MDB_cursor* opened = nullptr;
  environment_.check(
      mdb_cursor_open(transaction_.get(), main_database_of(transaction_.get()), &opened), "read");
  const Cursor cursor(opened);
  MDB_val key = to_lmdb(first_key);
  MDB_val value{};
  int status = mdb_cursor_get(cursor.get(), &key, &value, MDB_SET_RANGE);
  while (status == MDB_SUCCESS && visit(to_view(key), to_view(value))) {
    status = mdb_cursor_get(cursor.get(), &key, &value, MDB_NEXT);
  }
  if (status != MDB_NOTFOUND) environment_.check(status, "read");
}

LmdbEnvironment::Writer::Writer(const LmdbEnvironment& environment)
    : environment_(environment), transaction_(environment.begin(0)) {}

std::span<char> LmdbEnvironment::Writer::reserve(std::string_view key, std::size_t value_bytes) {
  MDB_val place = to_lmdb(key);
  MDB_val value{value_bytes, nullptr};
  const int status = mdb_put(transaction_.get(), main_database_of(transaction_.get()), &place,
                             &value, MDB_RESERVE);
  environment_.check(status, "write to");
  return {static_cast<char*>(value.mv_data), value_bytes};
}

void LmdbEnvironment::Writer::erase(std::string_view key) {
  MDB_val place = to_lmdb(key);
  const int status =
      mdb_del(transaction_.get(), main_database_of(transaction_.get()), &place, nullptr);
  if (status != MDB_NOTFOUND) environment_.check(status, "write to");
}

void LmdbEnvironment::Writer::commit() {
  environment_.check(mdb_txn_commit(transaction_.release()), "write to");
}

}  // namespace ferry::persist
