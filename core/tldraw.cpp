#include <ferry/tldraw.hpp>

#include <algorithm>
#include <array>

namespace ferry::tldraw {
namespace {

constexpr std::array<std::string_view, 5> editor_types = {
    "camera", "instance", "instance_page_state", "instance_presence", "pointer"};

}  // namespace

Scope scope_of(const Value& record) {
  const std::string_view id = record["id"].as_string();
  const std::string_view type = record["typeName"].as_string();
  if (type.empty() || id.find(':') != type.size() || !id.starts_with(type) || id == schema_id) {
    return Scope::none;
  }
  return std::ranges::find(editor_types, type) == editor_types.end() ? Scope::board : Scope::editor;
}

}  // namespace ferry::tldraw
