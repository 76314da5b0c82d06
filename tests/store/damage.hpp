#pragma once

#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "core/storage.hpp"

// Ways to damage a closed store.
namespace ferry::test {

/// Every row of a document, or of one of a server's rooms.
std::vector<Row> rows_of(const std::filesystem::path& folder, std::string_view room = {});

/// Flips a bit in the last of these bytes, wherever the data file has them.
void flip_bit_in(const std::filesystem::path& folder, std::string_view bytes);
void flip_bit_in_row(const std::filesystem::path& folder, const Row& row);

/// Fills with zeros each page that has these bytes.
void wipe_pages_with(const std::filesystem::path& folder, std::string_view bytes);

/// Changes rows and gives them good checksums, as a fault in a program would.
void rewrite_rows(const std::filesystem::path& folder, RowChanges changes,
                  std::string_view room = {});

}  // namespace ferry::test
