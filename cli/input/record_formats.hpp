#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <string_view>

#include <ferry/value.hpp>

namespace ferry::cli {

/// What a file holds, before any check of its records.
struct Contents {
  Array records;
  Value tldraw_schema;  ///< Null if the file has none.
  /// Where one of the records is, as "line 7" or "line 7 (record 2)". It reads the text again.
  std::function<std::string(std::size_t index)> place_of;
};

/// Tells the format from the content: a .tldr file, a tldraw snapshot, a JSON array, JSON Lines
/// or a single record. Fails, naming the line, if it is none of them.
Contents find_contents(std::string_view text);

}  // namespace ferry::cli
