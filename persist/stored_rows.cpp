#include "persist/stored_rows.hpp"

#include <algorithm>
#include <array>

#include "core/failure.hpp"
#include "core/hash.hpp"
#include "core/row_key.hpp"
#include "core/utf8.hpp"

namespace ferry::persist {
namespace {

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

}  // namespace

std::string format_row(StoreKind kind) {
  return {static_cast<char>(format_version), static_cast<char>(kind)};
}

StoreKind kind_in(const std::optional<std::string>& format_row,
                  const std::filesystem::path& folder) {
  if (!format_row || format_row->empty()) {
    fail(ErrorCode::invalid, "{} holds an LMDB file that is not Ferry's", folder.string());
  }
  const auto version = static_cast<std::uint8_t>(format_row->front());
  if (version > format_version) {
    fail(ErrorCode::newer_format, "{} is in format {}, and this version of Ferry knows only {}",
         folder.string(), version, format_version);
  }
  return format_row->back() == 0 ? StoreKind::document : StoreKind::server;
}

std::string full_key_of(std::string_view space, std::string_view key) {
  std::string full_key;
  full_key.reserve(space.size() + 1 + key.size());
  full_key.append(space).append(1, '\0').append(key);
  return full_key;
}

std::string describe_full_key(std::string_view full_key) {
  const std::size_t space_end = full_key.find('\0');
  if (space_end == std::string_view::npos) return "the row " + in_quotes(full_key);
  const std::string row = describe_row(full_key.substr(space_end + 1));
  return space_end == 0 ? row : row + " of room " + in_quotes(full_key.substr(0, space_end));
}

void put_row(LmdbEnvironment::Writer& writer, std::string_view full_key, std::string_view value) {
  const std::span<char> stored = writer.reserve(full_key, value.size() + sizeof(Checksum));
  std::ranges::copy(checksum_of(full_key, value), std::ranges::copy(value, stored.begin()).out);
}

void write_changes(LmdbEnvironment::Writer& writer, std::string_view space,
                   const RowChanges& changes) {
  for (const auto& [key, value] : changes) {
    if (value) {
      put_row(writer, full_key_of(space, key), *value);
    } else {
      writer.erase(full_key_of(space, key));
    }
  }
}

std::optional<std::string_view> value_in(std::string_view full_key, std::string_view stored) {
  if (stored.size() < sizeof(Checksum)) return std::nullopt;
  const std::string_view value = stored.substr(0, stored.size() - sizeof(Checksum));
  const bool matches =
      std::ranges::equal(stored.substr(value.size()), checksum_of(full_key, value));
  return matches ? std::optional(value) : std::nullopt;
}

std::string describe_mismatch(std::string_view full_key) {
  return describe_full_key(full_key) + " does not match its checksum";
}

void fail_as_damaged(const std::filesystem::path& folder, std::string_view what) {
  fail(ErrorCode::damaged, "the store in {} is damaged: {}", folder.string(), what);
}

}  // namespace ferry::persist
