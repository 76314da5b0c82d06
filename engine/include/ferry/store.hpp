#pragma once

#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include <ferry/result.hpp>

// Care of a document's or a server's folder. It may be in use meanwhile, by this process or
// another, and is never changed. Each call sees its last commit, and takes time in proportion to
// its size.
namespace ferry {

struct StoreReport {
  bool is_server = false;
  std::uint64_t rooms = 0;
  std::uint64_t rows = 0;
  /// A line for each thing that is wrong. Empty if the store is sound.
  std::vector<std::string> damage;
  /// For a damaged document, its own work that the room cannot give back. If there is none, the
  /// document mends itself when it next syncs.
  std::vector<std::string> losses;
};

/// Verifies pages, checksums, digests, indexes and counts. Damage is in the report, unless the file
/// cannot be read at all.
Result<StoreReport> check_store(const std::filesystem::path& folder);

/// Copies a store to `copy`, which holds none, and will work in its place. Fails with `damaged`
/// rather than copy a row that does not match its checksum.
Result<StoreReport> back_up_store(const std::filesystem::path& folder,
                                  const std::filesystem::path& copy);

/// The same for a damaged document. The copy has all that can be read, and lacks the `losses`.
Result<StoreReport> salvage_store(const std::filesystem::path& folder,
                                  const std::filesystem::path& copy);

}  // namespace ferry
