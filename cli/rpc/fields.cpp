#include "cli/rpc/fields.hpp"

#include <algorithm>

#include <fmt/format.h>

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
  std::string choice = text(name);
  if (std::ranges::find(choices, choice) == choices.end()) {
    refuse(name,
           fmt::format("must be one of {}, not {}", fmt::join(choices, ", "), in_quotes(choice)));
  }
  return choice;
}

bool Fields::flag(std::string_view name) const {
  return has(name) && of_kind(name, Value::Kind::boolean, "true or false").as_bool();
}

std::uint64_t Fields::whole_number(std::string_view name) const {
  const Value number = value(name);
  if (!is_whole_number(number)) refuse(name, "must be a whole number from 0");
  return static_cast<std::uint64_t>(number.as_int());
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
  const Value items = of_kind(name, Value::Kind::array, "an array");
  std::vector<Fields> objects;
  for (const Value& item : items.as_array()) {
    objects.emplace_back(item, fmt::format("{}.{}[{}]", place_, name, objects.size()));
  }
  return objects;
}

void Fields::refuse(std::string_view name, std::string_view complaint) const {
  throw ProtocolError(Code::invalid_params, fmt::format("{}.{} {}", place_, name, complaint));
}

Value Fields::of_kind(std::string_view name, Value::Kind kind, std::string_view description) const {
  Value field = value(name);
  if (field.kind() != kind) refuse(name, fmt::format("must be {}", description));
  return field;
}

}  // namespace ferry::cli::rpc
