#include "cli/schema_option.hpp"

#include "cli/failure.hpp"
#include "cli/input/text_file.hpp"

namespace ferry::cli {

std::optional<Schema> read_schema_file(const std::string& path) {
  if (path.empty()) return std::nullopt;
  const TextFile file = read_text_file(path);
  Result<Schema> schema = parse_schema(file.text);
  if (!schema) fail_at(file.name, schema.error());
  return std::move(*schema);
}

}  // namespace ferry::cli
