#include "cli/refusal_line.hpp"

#include <fmt/core.h>

#include "cli/text.hpp"

namespace ferry::cli {

std::string refusal_line(const Refusal& refusal) {
  const Object& records = refusal.diff.as_object();
  std::string line = fmt::format("refusal {}", refusal.id);
  if (!records.empty()) line += ", of " + records.begin()->key;
  if (records.size() > 1) line += " and " + counted(records.size() - 1, "other record");
  line += fmt::format(": {}", to_string(refusal.reason));
  if (!refusal.message.empty()) line += fmt::format(" ({})", refusal.message);
  return line;
}

}  // namespace ferry::cli
