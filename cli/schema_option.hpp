#pragma once

#include <optional>
#include <string>

#include <ferry/schema.hpp>

namespace ferry::cli {

/// Reads the file that `--schema` names, unless the path is empty.
std::optional<Schema> read_schema_file(const std::string& path);

}  // namespace ferry::cli
