#pragma once

#include <cstdint>
#include <filesystem>
#include <string>

#include <ferry/result.hpp>

namespace ferry::postgres {

struct Moved {
  std::uint64_t rooms = 0;
  std::uint64_t there_already = 0;
};

/// Copies each room of a stopped server's folder into the database, whole or not at all. It skips
/// one that is there with the same rows, and stops at one that is there with others.
Result<Moved> move_rooms(const std::filesystem::path& folder, const std::string& url);

}  // namespace ferry::postgres
