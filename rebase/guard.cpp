#include "rebase/guard.hpp"

#include <fmt/core.h>

#include <ferry/json.hpp>

#include "core/record.hpp"
#include "core/utf8.hpp"
#include "rebase/diff_codec.hpp"

namespace ferry::rebase {
namespace {

std::string describe(const Value* value) {
  constexpr std::size_t shown_bytes = 80;
  if (value == nullptr) return "absent";
  const std::string text = to_json(*value);
  return printable(text, shown_bytes) + (text.size() > shown_bytes ? "..." : "");
}

}  // namespace

std::optional<std::string> Guard::breach(const Value& record) const {
  const Value* actual = record.is_null() ? nullptr : find_field(record, path);
  const Value* expected = value ? &*value : nullptr;
  if (actual && expected ? *actual == *expected : actual == expected) return std::nullopt;
  return fmt::format("{} is {}, not {}", describe_place(id, path), describe(actual),
                     describe(expected));
}

void Guard::write(PackWriter& out) const {
  out.array(value ? 3 : 2).string(id).array(path.size());
  for (const std::string& key : path) out.string(key);
  if (value) out.value(*value);
}

Guard Guard::read(PackReader& in) {
  const std::size_t items = in.array();
  if (items != 2 && items != 3) in.refuse("a guard has the wrong number of items");
  Guard guard{read_id(in)};
  const std::size_t keys = in.array();
  if (keys > limits::depth) in.refuse("a guard's path is too long");
  while (guard.path.size() < keys) guard.path.emplace_back(in.string());
  if (items == 3) guard.value = in.value();
  return guard;
}

}  // namespace ferry::rebase
