#include "engine/tldraw/presence_record.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>
#include <string_view>

#include <fmt/format.h>

#include "core/hash.hpp"

namespace ferry::tldraw {
namespace {

constexpr std::string_view presence_type = "instance_presence";
/// The versions whose fields are known here. The later one lets more of them be null.
constexpr std::int64_t oldest_version = 5;
constexpr std::int64_t newest_version = 6;

constexpr std::array colours = {"#d9480f", "#2b8a3e", "#1864ab", "#862e9c", "#0b7285", "#a61e4d"};

bool is_one_of(const Value& word, std::initializer_list<std::string_view> words) {
  return std::ranges::find(words, word.as_string()) != words.end();
}

// Each of these gives a field in the form that tldraw takes, or null if it has none.

Value text(const Value& given) { return given.is_string() ? given : Value(); }
Value number(const Value& given) { return given.is_number() ? given : Value(); }

Value id_of(std::string_view prefix, const Value& given) {
  return given.as_string().starts_with(prefix) ? given : Value();
}
Value page_id(const Value& given) { return id_of("page:", given); }
Value shape_id(const Value& given) { return id_of("shape:", given); }

Value user_id(const Value& given) {
  if (!given.is_string() || given.as_string().starts_with("user:")) return text(given);
  return "user:" + given.as_string();
}

Value numbers(const Value& given, std::initializer_list<std::string_view> keys) {
  Object kept;
  for (const std::string_view key : keys) {
    if (!given[key].is_number()) return nullptr;
    kept.set(key, given[key]);
  }
  return kept;
}
Value box(const Value& given) { return numbers(given, {"x", "y", "w", "h"}); }
Value camera(const Value& given) { return numbers(given, {"x", "y", "z"}); }

Value point(const Value& given) {
  return given["z"].is_number() ? camera(given) : numbers(given, {"x", "y"});
}

Value cursor(const Value& given) {
  if (point(given).is_null()) return nullptr;
  const bool is_known =
      is_one_of(given["type"], {"none", "pointer", "cross", "grab", "grabbing", "text", "move"});
  return {{"x", given["x"]},
          {"y", given["y"]},
          {"type", is_known ? given["type"] : "default"},
          {"rotation", given["rotation"].as_double()}};
}

template <Value (*Form)(const Value&)>
Value list_of(const Value& given) {
  if (!given.is_array()) return nullptr;
  Array items;
  for (const Value& item : given.as_array()) {
    if (items.emplace_back(Form(item)).is_null()) return nullptr;
  }
  return items;
}

Value scribble(const Value& given) {
  Value kept = numbers(given, {"size", "opacity", "delay", "shrink"});
  const Value points = list_of<point>(given["points"]);
  const bool fits = !kept.is_null() && !points.is_null() && given["id"].is_string() &&
                    given["taper"].is_bool() && given["size"].as_double() > 0 &&
                    is_one_of(given["state"], {"starting", "paused", "active", "stopping"}) &&
                    is_one_of(given["color"], {"accent", "white", "black", "laser", "muted-1",
                                               "selection-stroke", "selection-fill"});
  if (!fits) return nullptr;
  for (const char* key : {"id", "taper", "state", "color"}) kept.edit_object().set(key, given[key]);
  kept.edit_object().set("points", points);
  return kept;
}

struct Field {
  std::string_view name;
  Value (*form)(const Value& given);
};

constexpr std::array<Field, 13> fields = {{{"userId", user_id},
                                           {"userName", text},
                                           {"color", text},
                                           {"currentPageId", page_id},
                                           {"cursor", cursor},
                                           {"camera", camera},
                                           {"screenBounds", box},
                                           {"brush", box},
                                           {"selectedShapeIds", list_of<shape_id>},
                                           {"scribbles", list_of<scribble>},
                                           {"chatMessage", text},
                                           {"followingUserId", user_id},
                                           {"lastActivityTimestamp", number}}};

Value default_record(const Presence& presence, std::int64_t version) {
  const auto if_required = [&](const Value& value) {
    return version == oldest_version ? value : Value();
  };
  // tldraw shows one cursor for each user id, and a user may have several devices.
  return {{"userId", fmt::format("user:{:016x}", presence.replica)},
          {"userName", presence.user},
          {"color", colours.at(hash_bytes(presence.user) % colours.size())},
          {"currentPageId", "page:page"},
          {"cursor", if_required(cursor({{"x", 0}, {"y", 0}}))},
          {"camera", if_required({{"x", 0}, {"y", 0}, {"z", 1}})},
          {"screenBounds", if_required({{"x", 0}, {"y", 0}, {"w", 1}, {"h", 1}})},
          {"lastActivityTimestamp", if_required(0)},
          {"brush", nullptr},
          {"selectedShapeIds", Array()},
          {"scribbles", Array()},
          {"chatMessage", ""},
          {"followingUserId", nullptr}};
}

}  // namespace

std::string presence_id(ReplicaId replica) {
  return fmt::format("{}:{:016x}", presence_type, raw(replica));
}

Value labelled(Value record, ReplicaId replica) {
  record.edit_object().set("id", presence_id(replica));
  record.edit_object().set("typeName", presence_type);
  return record;
}

Value presence_record(const Presence& presence, std::int64_t version) {
  const ReplicaId replica{presence.replica};
  const Value& given = presence.value;
  const bool is_record = given["typeName"] == presence_type;
  if (version < oldest_version || version > newest_version) {
    return is_record ? labelled(given, replica) : Value();
  }

  Value record = default_record(presence, version);
  Object meta = given["meta"].as_object();
  if (!given.is_object()) meta.set("value", given);
  for (const auto& [key, value] : given.as_object()) {
    if ((is_record && (key == "id" || key == "typeName")) || (key == "meta" && value.is_object()))
      continue;
    const auto* field = std::ranges::find(fields, key, &Field::name);
    if (Value formed = field == fields.end() ? Value() : field->form(value); !formed.is_null()) {
      record.edit_object().set(key, std::move(formed));
    } else if (field == fields.end() || !value.is_null()) {
      meta.set(key, value);
    }
  }
  record.edit_object().set("meta", std::move(meta));
  return labelled(std::move(record), replica);
}

}  // namespace ferry::tldraw
