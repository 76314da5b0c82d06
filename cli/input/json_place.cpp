#include "cli/input/json_place.hpp"

#include <algorithm>
#include <optional>
#include <string>

#include <ferry/json.hpp>

namespace ferry::cli {
namespace {

std::size_t skip_space(std::string_view json, std::size_t at) {
  return std::min(json.find_first_not_of(" \t\r\n", at), json.size());
}

/// The next comma, colon or closing bracket that is not inside the value at `at`.
std::size_t skip_value(std::string_view json, std::size_t at) {
  std::size_t depth = 0;
  for (bool is_in_string = false; at < json.size(); ++at) {
    const char character = json[at];
    if (character == '"') {
      is_in_string = !is_in_string;
    } else if (is_in_string) {
      if (character == '\\') ++at;
    } else if (character == '[' || character == '{') {
      ++depth;
    } else if (character == ']' || character == '}') {
      if (depth-- == 0) break;
    } else if (depth == 0 && (character == ',' || character == ':')) {
      break;
    }
  }
  return at;
}

std::optional<std::size_t> find_child(std::string_view json, std::size_t at,
                                      const std::string& key) {
  const bool is_object = json.substr(at).starts_with('{');
  if (!is_object && !json.substr(at).starts_with('[')) return std::nullopt;
  for (std::size_t index = 0; at < json.size() && (index == 0 || json[at] == ','); ++index) {
    Value name = std::to_string(index);
    if (is_object) {
      const std::size_t start = at + 1;
      at = skip_value(json, start);
      name = parse_json(json.substr(start, at - start)).value_or(Value());
    }
    if (name == key) return skip_space(json, at + 1);
    at = skip_value(json, at + 1);
  }
  return std::nullopt;
}

}  // namespace

std::size_t line_of(std::string_view json, const Path& path) {
  std::size_t at = skip_space(json, 0);
  for (const std::string& key : path) {
    const auto child = find_child(json, at, key);
    if (!child) break;
    at = *child;
  }
  return static_cast<std::size_t>(std::ranges::count(json.substr(0, at), '\n')) + 1;
}

}  // namespace ferry::cli
