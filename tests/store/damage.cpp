#include "tests/store/damage.hpp"

#include <unistd.h>

#include <fstream>

#include "core/hash.hpp"
#include "core/staged_rows.hpp"
#include "persist/lmdb_storage.hpp"
#include "tests/cli/support/program.hpp"
#include "tests/persist/rows.hpp"
#include "tests/support/catch.hpp"

namespace ferry::test {
namespace {

namespace fs = std::filesystem;

std::unique_ptr<Storage> open_storage(const fs::path& folder, std::string_view room) {
  return persist::open_lmdb_storage(
      folder, {room.empty() ? persist::StoreKind::document : persist::StoreKind::server});
}

/// Writes in place, so that a process which has the file open sees it.
void overwrite_each(const fs::path& folder, std::string_view bytes,
                    const std::function<void(std::fstream& file, std::size_t at)>& overwrite) {
  const std::string content = read_file(folder / "data.mdb");
  std::fstream file(folder / "data.mdb", std::ios::in | std::ios::out | std::ios::binary);
  std::size_t at = content.find(bytes);
  REQUIRE(at != std::string::npos);
  for (; at != std::string::npos; at = content.find(bytes, at + 1)) overwrite(file, at);
}

}  // namespace

std::vector<Row> rows_of(const fs::path& folder, std::string_view room) {
  std::vector<Row> rows;
  const auto storage = open_storage(folder, room);
  StagedRows(*storage, std::string(room)).scan("A", "{", [&](auto key, auto value) {
    rows.push_back({std::string(key), std::string(value)});
    return true;
  });
  return rows;
}

void flip_bit_in(const fs::path& folder, std::string_view bytes) {
  overwrite_each(folder, bytes, [&](std::fstream& file, std::size_t at) {
    file.seekp(static_cast<std::streamoff>(at + bytes.size() - 1));
    file.put(static_cast<char>(bytes.back() ^ 1));
  });
}

void flip_bit_in_row(const fs::path& folder, const Row& row) {
  const std::uint64_t checksum = hash_bytes(row.value, hash_bytes('\0' + row.key));
  std::string stored = row.value;
  for (unsigned shift = 0; shift < 64; shift += 8) stored += static_cast<char>(checksum >> shift);
  flip_bit_in(folder, stored);
}

void wipe_pages_with(const fs::path& folder, std::string_view bytes) {
  const auto page_bytes = static_cast<std::size_t>(::getpagesize());
  overwrite_each(folder, bytes, [&](std::fstream& file, std::size_t at) {
    file.seekp(static_cast<std::streamoff>(at - (at % page_bytes)));
    file << std::string(page_bytes, '\0');
  });
}

void rewrite_rows(const fs::path& folder, RowChanges changes, std::string_view room) {
  commit(*open_storage(folder, room), std::move(changes), std::string(room));
}

}  // namespace ferry::test
