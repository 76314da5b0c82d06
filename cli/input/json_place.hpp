#pragma once

#include <cstddef>
#include <string_view>

#include <ferry/value.hpp>

namespace ferry::cli {

/// The line, from 1, on which the value at `path` starts in valid JSON. If there is no such value,
/// it is that of the last one on the way there. A parsed `Value` no longer knows.
std::size_t line_of(std::string_view json, const Path& path);

}  // namespace ferry::cli
