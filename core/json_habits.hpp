#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace ferry {

/// Something that people write in JSON, or paste along with it, and that JSON does not have.
struct JsonHabit {
  std::size_t offset = 0;
  std::string_view cause;
};

/// The first that starts no later than `last`. A parser can only say that something is amiss.
std::optional<JsonHabit> find_json_habit(std::string_view text, std::size_t last);

}  // namespace ferry
