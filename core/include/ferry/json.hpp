#pragma once

#include <cstddef>
#include <iosfwd>
#include <string>
#include <string_view>

#include <ferry/result.hpp>
#include <ferry/value.hpp>

namespace ferry {

/// Parses one JSON value. An error names the line and column, counting lines from `first_line`.
/// A key that appears twice in one object is an error.
Result<Value> parse_json(std::string_view text, std::size_t first_line = 1);

/// One line of JSON, with sorted keys and numbers that parse back to the same value.
std::string to_json(const Value& value);

/// Writes `to_json(value)`.
std::ostream& operator<<(std::ostream& out, const Value& value);

}  // namespace ferry
