#include "persist/lmdb_storage.hpp"

#include <fcntl.h>

#include <algorithm>
#include <array>

#include <ferry/limits.hpp>

#include "core/failure.hpp"
#include "core/hash.hpp"
#include "core/utf8.hpp"
#include "persist/file.hpp"
#include "persist/lmdb_environment.hpp"
#include "persist/lmdb_file.hpp"

namespace ferry::persist {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view data_file = "data.mdb";
constexpr std::string_view unfinished_data_file = "data.mdb.new";
constexpr std::string_view lock_file = "ferry.lock";

/// Its value is two bytes: the version and the kind. With no zero byte, it is in nobody's space.
constexpr std::string_view format_key = "ferry-format";
constexpr std::uint8_t format_version = 1;

/// Each stored value ends in one of these.
using Checksum = std::array<char, 8>;

/// It covers the key too, so that a sound value in the wrong place does not pass.
Checksum checksum_of(std::string_view full_key, std::string_view value) {
  std::uint64_t hash = hash_bytes(value, hash_bytes(full_key));
  Checksum little_endian{};
  for (char& byte : little_endian) {
    byte = static_cast<char>(hash & 0xFF);
    hash >>= 8;
  }
  return little_endian;
}

void put_row(LmdbEnvironment::Writer& writer, std::string_view full_key, std::string_view value) {
  const std::span<char> stored = writer.reserve(full_key, value.size() + sizeof(Checksum));
  std::ranges::copy(checksum_of(full_key, value), std::ranges::copy(value, stored.begin()).out);
}

std::string full_key_of(std::string_view space, std::string_view key) {
  std::string full_key;
  full_key.reserve(space.size() + 1 + key.size());
  full_key.append(space).append(1, '\0').append(key);
  return full_key;
}

std::string describe_row(std::string_view full_key) {
  const std::size_t space_end = full_key.find('\0');
  if (space_end == std::string_view::npos) return in_quotes(full_key);
  const std::string key = in_quotes(full_key.substr(space_end + 1));
  return space_end == 0 ? key : key + " of room " + in_quotes(full_key.substr(0, space_end));
}

std::string_view describe(StoreKind kind) {
  return kind == StoreKind::document ? "a document" : "a server's rooms";
}

std::uint64_t stored_bytes(std::span<const RowBatch> batches) {
  constexpr std::size_t overhead = 24;  // The checksum, and what LMDB keeps for a row.
  std::uint64_t bytes = 0;
  for (const RowBatch& batch : batches) {
    for (const auto& [key, value] : *batch.changes) {
      bytes += batch.space.size() + key.size() + (value ? value->size() : 0) + overhead;
    }
  }
  return bytes;
}

bool holds_store(const fs::path& folder) {
  std::error_code error;
  const bool found = fs::exists(folder / data_file, error);
  if (error) fail(ErrorCode::storage, "cannot open {}: {}", folder.string(), error.message());
  return found;
}

/// The data file gets its name only when it has its format row, so a crash leaves no half store.
void create_store(const fs::path& folder, StoreKind kind) {
  const fs::path unfinished = folder / unfinished_data_file;
  std::error_code ignored;
  fs::remove(unfinished, ignored);
  const std::string format{static_cast<char>(format_version), static_cast<char>(kind)};
  LmdbEnvironment(unfinished, MDB_NOSUBDIR | MDB_NOLOCK).write(format.size(), [&](auto& writer) {
    put_row(writer, format_key, format);
  });
  rename_durably(unfinished, folder / data_file);
}

class LmdbStorage final : public Storage {
 public:
  LmdbStorage(fs::path folder, std::unique_ptr<File> lock)
      : folder_(std::move(folder)), lock_(std::move(lock)), environment_(folder_) {}

  void check_format(StoreKind expected) const {
    const std::optional<std::string> format = read_row(format_key);
    if (!format || format->empty()) {
      fail(ErrorCode::invalid, "{} holds an LMDB file that is not Ferry's", folder_.string());
    }
    const auto version = static_cast<std::uint8_t>(format->front());
    if (version > format_version) {
      fail(ErrorCode::newer_format, "{} is in format {}, and this version of Ferry knows only {}",
           folder_.string(), version, format_version);
    }
    if (const auto kind = static_cast<StoreKind>(format->back()); kind != expected) {
      fail(ErrorCode::invalid, "{} holds {}, not {}", folder_.string(), describe(kind),
           describe(expected));
    }
  }

  std::optional<std::string> read(std::string_view space, std::string_view key) const override {
    return read_row(full_key_of(space, key));
  }

  std::vector<Row> scan(std::string_view space, std::string_view from,
                        std::string_view to) const override {
    const std::string end = full_key_of(space, to);
    std::vector<Row> page;
    std::size_t bytes = 0;
    const auto add_row = [&](std::string_view full_key, std::string_view stored) {
      if (full_key >= end) return false;
      const std::string_view value = checked_value(full_key, stored);
      const std::string_view key = full_key.substr(space.size() + 1);
      page.push_back({std::string(key), std::string(value)});
      bytes += key.size() + value.size();
      return bytes < limits::scan_page_bytes;
    };
    LmdbEnvironment::Snapshot(environment_).visit_from(full_key_of(space, from), add_row);
    return page;
  }

  std::optional<std::string> space_after(std::string_view space) const override {
    std::optional<std::string> found;
    const auto note_space = [&](std::string_view full_key, std::string_view /*stored*/) {
      if (full_key != format_key) found = full_key.substr(0, full_key.find('\0'));
      return !found;
    };
    LmdbEnvironment::Snapshot(environment_).visit_from(std::string(space) + '\1', note_space);
    return found;
  }

  void commit(std::span<const RowBatch> batches) override {
    environment_.write(stored_bytes(batches), [&](LmdbEnvironment::Writer& writer) {
      for (const RowBatch& batch : batches) apply(batch, writer);
    });
  }

  std::uint64_t size() const override { return environment_.used_bytes(); }

 private:
  static void apply(const RowBatch& batch, LmdbEnvironment::Writer& writer) {
    for (const auto& [key, value] : *batch.changes) {
      if (value) {
        put_row(writer, full_key_of(batch.space, key), *value);
      } else {
        writer.erase(full_key_of(batch.space, key));
      }
    }
  }

  std::optional<std::string> read_row(std::string_view full_key) const {
    const LmdbEnvironment::Snapshot snapshot(environment_);
    const std::optional<std::string_view> stored = snapshot.get(full_key);
    if (!stored) return std::nullopt;
    return std::string(checked_value(full_key, *stored));
  }

  std::string_view checked_value(std::string_view full_key, std::string_view stored) const {
    if (stored.size() >= sizeof(Checksum)) {
      const std::string_view value = stored.substr(0, stored.size() - sizeof(Checksum));
      const std::string_view checksum = stored.substr(value.size());
      if (std::ranges::equal(checksum, checksum_of(full_key, value))) return value;
    }
    fail(ErrorCode::damaged, "the store in {} is damaged: row {} does not match its checksum",
         folder_.string(), describe_row(full_key));
  }

  fs::path folder_;
  std::unique_ptr<File> lock_;
  LmdbEnvironment environment_;
};

}  // namespace

std::unique_ptr<Storage> open_lmdb_storage(const fs::path& folder, StoreOptions options) {
  if (folder.empty()) fail(ErrorCode::invalid, "the name of the store's folder is empty");
  std::error_code ignored;
  if (fs::exists(folder, ignored) && !fs::is_directory(folder, ignored)) {
    fail(ErrorCode::invalid, "{} is not a folder", folder.string());
  }
  if (options.create) {
    make_folders(folder);
  } else if (!holds_store(folder)) {
    fail(ErrorCode::not_found, "there is no {} in {}",
         options.kind == StoreKind::document ? "document" : "server's store", folder.string());
  }

  // This comes first, because opening LMDB twice in one process would break its own locks.
  auto lock = std::make_unique<File>(folder / lock_file, O_RDWR | O_CREAT);
  if (!lock->try_lock()) {
    fail(ErrorCode::locked, "{} is locked: it is already open, in this process or another",
         folder.string());
  }

  if (options.create && !holds_store(folder)) create_store(folder, options.kind);
  check_lmdb_file(folder / data_file);
  // An archive or a copy may have opened it to others. Some file systems have no permissions.
  fs::permissions(folder / data_file, fs::perms::group_all | fs::perms::others_all,
                  fs::perm_options::remove, ignored);
  auto storage = std::make_unique<LmdbStorage>(folder, std::move(lock));
  storage->check_format(options.kind);
  return storage;
}

}  // namespace ferry::persist
