#include "rebase/schema/schema_part.hpp"

#include <algorithm>
#include <utility>

#include <fmt/format.h>

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry::rebase {

SchemaPart SchemaPart::operator[](std::string_view key) const {
  const Value* member = members().find(key);
  if (member == nullptr) refuse(fmt::format("it needs {}", in_quotes(key)));
  return SchemaPart(*member, place_.empty() ? std::string(key) : place_ + '.' + std::string(key));
}

const Object& SchemaPart::members() const {
  if (!value_.is_object()) refuse("it must be an object");
  return value_.as_object();
}

std::vector<SchemaPart> SchemaPart::items() const {
  if (!value_.is_array()) refuse("it must be an array");
  std::vector<SchemaPart> parts;
  for (const Value& item : value_.as_array()) {
    parts.emplace_back(item, fmt::format("{}[{}]", place_, parts.size()));
  }
  return parts;
}

const std::string& SchemaPart::text() const {
  if (!value_.is_string()) refuse("it must be a string");
  return value_.as_string();
}

std::uint64_t SchemaPart::whole_number(std::uint64_t least) const {
  if (!value_.is_int() || std::cmp_less(value_.as_int(), least)) {
    refuse(fmt::format("it must be a whole number of {} or more", least));
  }
  return static_cast<std::uint64_t>(value_.as_int());
}

Value SchemaPart::number() const {
  if (!value_.is_number()) refuse("it must be a number");
  return value_;
}

void SchemaPart::allow_only(std::initializer_list<std::string_view> keys) const {
  for (const Member& member : members()) {
    if (std::ranges::find(keys, member.key) != keys.end()) continue;
    (*this)[member.key].refuse(
        fmt::format("this keyword is unknown; those allowed are {}", fmt::join(keys, ", ")));
  }
}

void SchemaPart::refuse(std::string_view complaint) const {
  constexpr std::size_t shown_bytes = 400;
  fail(ErrorCode::invalid, "bad schema{}{}: {}", place_.empty() ? "" : " at ",
       printable(place_, shown_bytes), complaint);
}

}  // namespace ferry::rebase
