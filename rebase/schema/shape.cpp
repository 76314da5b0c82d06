#include "rebase/schema/shape.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include <fmt/format.h>

#include <ferry/json.hpp>

#include "core/utf8.hpp"

namespace ferry::rebase {
namespace {

/// In the order of `Value::Kind`.
constexpr auto type_names = std::to_array<std::string_view>(
    {"null", "boolean", "integer", "number", "string", "array", "object"});

/// These constrain nothing.
constexpr auto annotations =
    std::to_array<std::string_view>({"$comment", "$id", "$schema", "deprecated", "description",
                                     "examples", "readOnly", "title", "writeOnly"});

std::string_view type_of(const Value& value) {
  return type_names.at(static_cast<std::size_t>(value.kind()));
}

bool is_of_type(const Value& value, std::string_view type) {
  if (type == "number") return value.is_number();
  if (type == "integer") return value.is_number() && std::fmod(value.as_double(), 1) == 0;
  return type == type_of(value);
}

/// False if either is no number. Two integers are compared exactly.
bool is_less(const Value& one, const Value& other) {
  if (one.is_int() && other.is_int()) return one.as_int() < other.as_int();
  return one.is_number() && other.is_number() && one.as_double() < other.as_double();
}

std::optional<Flaw> within(std::string key, std::optional<Flaw> flaw) {
  flaw->path.insert(flaw->path.begin(), std::move(key));
  return flaw;
}

}  // namespace

Shape::Shape(const SchemaPart& json) {
  if (json.value().is_bool()) {
    is_forbidden_ = !json.value().as_bool();
    return;
  }
  for (const Member& member : json.members()) read_keyword(member.key, json[member.key]);
  if (is_less(number_.most, number_.least)) json["minimum"].refuse("it is above the maximum");
  if (is_less(length_.most, length_.least)) json["minLength"].refuse("it is above maxLength");
  if (!default_) return;
  fill(*default_);
  if (const auto flaw = find_flaw(*default_)) {
    json["default"].refuse(fmt::format(
        "{} {}", flaw->path.empty() ? "it" : in_quotes(flaw->path.back()), flaw->message));
  }
}

void Shape::read_keyword(std::string_view keyword, const SchemaPart& json) {
  if (keyword == "type") {
    read_types(json);
  } else if (keyword == "properties") {
    for (const Member& each : json.members()) properties_[each.key] = read_inner(json[each.key]);
  } else if (keyword == "additionalProperties") {
    other_properties_ = read_inner(json);
  } else if (keyword == "required") {
    for (const SchemaPart& key : json.items()) required_.push_back(key.text());
  } else if (keyword == "items") {
    items_ = read_inner(json);
  } else if (keyword == "enum") {
    if (json.items().empty()) json.refuse("it is empty");
    choices_ = json.value().as_array();
  } else if (keyword == "minimum" || keyword == "maximum") {
    (keyword == "minimum" ? number_.least : number_.most) = json.number();
  } else if (keyword == "minLength" || keyword == "maxLength") {
    (keyword == "minLength" ? length_.least : length_.most) = json.whole_number();
  } else if (keyword == "maxItems") {
    most_items_ = json.whole_number();
  } else if (keyword == "default") {
    default_ = json.value();
  } else if (std::ranges::find(annotations, keyword) == annotations.end()) {
    json.refuse("this keyword is unknown, or not supported");
  }
}

void Shape::read_types(const SchemaPart& json) {
  for (const SchemaPart& name : json.value().is_array() ? json.items() : std::vector{json}) {
    if (std::ranges::find(type_names, name.text()) == type_names.end()) {
      name.refuse(
          fmt::format("{} is not one of {}", in_quotes(name.text()), fmt::join(type_names, ", ")));
    }
    types_.push_back(name.text());
  }
  if (types_.empty()) json.refuse("it is empty");
}

std::unique_ptr<Shape> Shape::read_inner(const SchemaPart& json) {
  auto inner = std::make_unique<Shape>(json);
  has_inner_defaults_ |= inner->default_ || inner->has_inner_defaults_;
  return inner;
}

const Shape* Shape::shape_of(std::string_view key) const {
  const auto found = properties_.find(key);
  return (found == properties_.end() ? other_properties_ : found->second).get();
}

std::optional<Flaw> Shape::find_flaw(const Value& value) const {
  if (auto complaint = complaint_about(value)) return Flaw{{}, std::move(*complaint)};
  for (const std::string& key : required_) {
    if (value.is_object() && !value.as_object().find(key)) return Flaw{{key}, "is required"};
  }
  for (const auto& [key, member] : value.as_object()) {
    const Shape* shape = shape_of(key);
    if (auto flaw = shape ? shape->find_flaw(member) : std::nullopt) return within(key, flaw);
  }
  for (std::size_t at = 0; items_ && at < value.as_array().size(); ++at) {
    if (auto flaw = items_->find_flaw(value.as_array()[at]))
      return within(std::to_string(at), flaw);
  }
  return std::nullopt;
}

std::optional<std::string> Shape::complaint_about(const Value& value) const {
  if (is_forbidden_) return "is not allowed";
  const auto fits = [&](const std::string& type) { return is_of_type(value, type); };
  if (!types_.empty() && std::ranges::none_of(types_, fits)) {
    return fmt::format("must be of the type {}, not {}", fmt::join(types_, " or "), type_of(value));
  }
  if (choices_ && std::ranges::find(*choices_, value) == choices_->end()) {
    constexpr std::size_t shown_bytes = 200;
    return "must be one of " + printable(to_json(*choices_), shown_bytes);
  }
  if (is_less(value, number_.least)) return "must be at least " + to_json(number_.least);
  if (is_less(number_.most, value)) return "must be at most " + to_json(number_.most);
  if (is_less(most_items_, value.as_array().size())) {
    return fmt::format("must have at most {} items", most_items_.as_int());
  }
  if (!value.is_string() || (length_.least.is_null() && length_.most.is_null())) return {};
  const Value length = count_code_points(value.as_string());
  if (!is_less(length, length_.least) && !is_less(length_.most, length)) return {};
  const bool is_short = is_less(length, length_.least);
  return fmt::format("must have at {} {} characters", is_short ? "least" : "most",
                     (is_short ? length_.least : length_.most).as_int());
}

bool Shape::lacks_default(const Value& value) const {
  if (!has_inner_defaults_) return false;
  const auto is_absent = [&](const auto& property) {
    return property.second->default_ && !value.as_object().find(property.first);
  };
  const auto member_lacks = [&](const Member& member) {
    const Shape* shape = shape_of(member.key);
    return shape && shape->lacks_default(member.value);
  };
  const auto item_lacks = [&](const Value& item) { return items_ && items_->lacks_default(item); };
  if (!value.is_object()) return std::ranges::any_of(value.as_array(), item_lacks);
  return std::ranges::any_of(properties_, is_absent) ||
         std::ranges::any_of(value.as_object(), member_lacks);
}

// It looks before it edits, since editing a shared value copies it.
void Shape::fill(Value& value) const {
  if (!lacks_default(value)) return;
  if (value.is_array()) {
    for (Value& item : value.edit_array()) items_->fill(item);
    return;
  }
  Object& members = value.edit_object();
  for (const Member& member : members) {
    if (const Shape* shape = shape_of(member.key)) shape->fill(*members.find(member.key));
  }
  for (const auto& [key, shape] : properties_) {
    if (shape->default_ && !members.find(key)) members.set(key, *shape->default_);
  }
}

}  // namespace ferry::rebase
