#include "cli/rpc/fields.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "cli/base64.hpp"
#include "cli/rpc/protocol_error.hpp"
#include "cli/text.hpp"

namespace ferry::cli::rpc {
namespace {

bool is_whole_number(const Value& value) { return value.is_int() && value.as_int() >= 0; }

}  // namespace

Fields::Fields(Value object, std::string place)
    : object_(std::move(object)), place_(std::move(place)) {
  if (!object_.is_object()) {
    throw ProtocolError(Code::invalid_params, place_ + " must be an object");
  }
}

std::vector<std::string> Fields::names() const {
  std::vector<std::string> names;
  for (const Member& member : object_.as_object()) names.push_back(member.key);
  return names;
}

Value Fields::value(std::string_view name) const {
  if (object_.as_object().find(name) == nullptr) refuse(name, "is missing");
  return object_[name];
}

std::string Fields::text(std::string_view name) const {
  return of_kind(name, Value::Kind::string, "a string").as_string();
}

std::string Fields::text_or_empty(std::string_view name) const {
  return has(name) ? text(name) : std::string();
}

std::string Fields::one_of(std::string_view name,
                           std::initializer_list<std::string_view> choices) const {
  return std::string(std::data(choices)[index_among(name, choices)]);
}

std::string Fields::bytes(std::string_view name) const {
  Result<std::string> decoded = from_base64(text(name));
  if (!decoded) refuse(name, "is not base64: " + decoded.error().message);
  return std::move(*decoded);
}

bool Fields::flag(std::string_view name) const {
  return has(name) && of_kind(name, Value::Kind::boolean, "true or false").as_bool();
}

std::uint64_t Fields::whole_number(std::string_view name) const {
  const Value number = value(name);
  if (!is_whole_number(number)) refuse(name, "must be a whole number from 0");
  return static_cast<std::uint64_t>(number.as_int());
}

std::int64_t Fields::integer(std::string_view name) const {
  return of_kind(name, Value::Kind::integer, "a whole number that fits in 64 bits").as_int();
}

Array Fields::array(std::string_view name) const {
  return of_kind(name, Value::Kind::array, "an array").as_array();
}

Fields Fields::object(std::string_view name) const {
  return {value(name), fmt::format("{}.{}", place_, name)};
}

Path Fields::path(std::string_view name) const {
  const Value keys = of_kind(name, Value::Kind::array, "an array of keys");
  Path path;
  for (const Value& key : keys.as_array()) {
    if (!key.is_string() && !is_whole_number(key)) {
      refuse(fmt::format("{}[{}]", name, path.size()), "must be a string or an index");
    }
    path.push_back(key.is_string() ? key.as_string() : std::to_string(key.as_int()));
  }
  return path;
}

std::vector<Fields> Fields::objects(std::string_view name) const {
  std::vector<Fields> objects;
  for (const Value& item : array(name)) {
    objects.emplace_back(item, fmt::format("{}.{}[{}]", place_, name, objects.size()));
  }
  return objects;
}

void Fields::refuse(std::string_view name, std::string_view complaint) const {
  throw ProtocolError(Code::invalid_params, fmt::format("{}.{} {}", place_, name, complaint));
}

std::size_t Fields::index_among(std::string_view name,
                                std::span<const std::string_view> choices) const {
  const std::string word = text(name);
  const auto found = std::ranges::find(choices, word);
  if (found == choices.end()) {
    refuse(name,
           fmt::format("must be one of {}, not {}", fmt::join(choices, ", "), in_quotes(word)));
  }
  return static_cast<std::size_t>(found - choices.begin());
}

Value Fields::of_kind(std::string_view name, Value::Kind kind, std::string_view description) const {
  Value field = value(name);
  if (field.kind() != kind) refuse(name, fmt::format("must be {}", description));
  return field;
}

}  // namespace ferry::cli::rpc
