#include "core/json_habits.hpp"

#include <array>
#include <utility>

namespace ferry {
namespace {

constexpr std::string_view comment = "JSON has no comments";
constexpr std::string_view not_finite = "JSON has no NaN or Infinity";
constexpr std::string_view quotes = "a string needs straight double quotes";

constexpr std::array<std::pair<std::string_view, std::string_view>, 11> habits = {{
    {"//", comment},
    {"/*", comment},
    {"#", comment},
    {"```", "a Markdown code fence is no part of JSON"},
    {"NaN", not_finite},
    {"Infinity", not_finite},
    {"-Infinity", not_finite},
    {"'", quotes},
    {"\u201C", quotes},
    {"\u00A0", "a no-break space is not white space in JSON"},
    {"\uFEFF", "a byte-order mark is out of place"},
}};

bool is_trailing_comma(std::string_view rest) {
  if (!rest.starts_with(',')) return false;
  const std::size_t next = rest.find_first_not_of(" \t\r\n", 1);
  return next != std::string_view::npos && (rest[next] == ']' || rest[next] == '}');
}

}  // namespace

std::optional<JsonHabit> find_json_habit(std::string_view text, std::size_t last) {
  bool is_in_string = false;
  for (std::size_t at = 0; at <= last && at < text.size(); ++at) {
    if (text[at] == '"') is_in_string = !is_in_string;
    if (is_in_string) {
      if (text[at] == '\\') ++at;
      continue;
    }
    const std::string_view rest = text.substr(at);
    if (is_trailing_comma(rest)) return JsonHabit{at, "a comma follows the last item"};
    for (const auto& [start, cause] : habits) {
      if (rest.starts_with(start)) return JsonHabit{at, cause};
    }
  }
  return std::nullopt;
}

}  // namespace ferry
