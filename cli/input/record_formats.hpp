#pragma once

#include <cstddef>
#include <string_view>
#include <vector>

#include <ferry/value.hpp>

namespace ferry::cli {

/// What a file holds where a record should be, before any check.
struct Entry {
  Value value;
  std::string_view unit;  ///< What `number` counts, from 1: "line" or "record".
  std::size_t number = 0;
};

/// Tells the format from the content: a .tldr file, a tldraw snapshot, a JSON array, JSON Lines
/// or a single record. Fails, naming the place, if it is none of them.
std::vector<Entry> find_entries(std::string_view text);

}  // namespace ferry::cli
