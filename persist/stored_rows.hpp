#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <string_view>

#include "core/storage.hpp"
#include "persist/lmdb_environment.hpp"
#include "persist/store_kind.hpp"

// How rows lie in a folder. docs/storage.md has the bytes.
namespace ferry::persist {

inline constexpr std::string_view data_file = "data.mdb";

/// Its value is two bytes: the version and the kind. With no zero byte, it is in nobody's space.
inline constexpr std::string_view format_key = "ferry-format";

std::string format_row(StoreKind kind);
/// Throws unless this version of Ferry can open a store with that row.
StoreKind kind_in(const std::optional<std::string>& format_row,
                  const std::filesystem::path& folder);

std::string full_key_of(std::string_view space, std::string_view key);
std::string describe_full_key(std::string_view full_key);

void put_row(LmdbEnvironment::Writer& writer, std::string_view full_key, std::string_view value);
void write_changes(LmdbEnvironment::Writer& writer, std::string_view space,
                   const RowChanges& changes);
/// The value, unless it does not match the checksum that it was stored with.
std::optional<std::string_view> value_in(std::string_view full_key, std::string_view stored);
std::string describe_mismatch(std::string_view full_key);

[[noreturn]] void fail_as_damaged(const std::filesystem::path& folder, std::string_view what);

}  // namespace ferry::persist
