#include "core/record.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include <fmt/format.h>

#include <ferry/limits.hpp>

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry {
namespace {

/// What is wrong in a value. The path is gathered on the way out, so a good value costs nothing.
struct Flaw {
  Error error;
  Path path_from_inside;
};

std::optional<Flaw> within(std::optional<Flaw> flaw, std::string key) {
  flaw->path_from_inside.push_back(std::move(key));
  return flaw;
}

Flaw too_deep() {
  return {{ErrorCode::too_large, fmt::format("is nested more than {} levels deep", limits::depth)}};
}

std::optional<Flaw> find_flaw(const Value& value, std::size_t depth) {
  if (!std::isfinite(value.as_double()))
    return Flaw{{ErrorCode::invalid, "is not a finite number"}};
  if (!is_utf8(value.as_string())) return Flaw{{ErrorCode::invalid, "is not valid UTF-8"}};
  if (!value.is_array() && !value.is_object()) return std::nullopt;
  if (depth >= limits::depth) return too_deep();
  const Array& items = value.as_array();
  for (std::size_t index = 0; index < items.size(); ++index) {
    if (auto flaw = find_flaw(items[index], depth + 1)) return within(flaw, std::to_string(index));
  }
  for (const auto& [key, member] : value.as_object()) {
    if (!is_utf8(key)) return Flaw{{ErrorCode::invalid, "has a key that is not valid UTF-8"}};
    if (auto flaw = find_flaw(member, depth + 1)) return within(flaw, key);
  }
  return std::nullopt;
}

}  // namespace

void require_id(std::string_view id) {
  if (id.size() > limits::id_bytes) {
    fail(ErrorCode::too_large, "the id {} has {} bytes, and the limit is {}", in_quotes(id),
         id.size(), limits::id_bytes);
  }
  if (!is_utf8(id)) fail(ErrorCode::invalid, "the id {} is not valid UTF-8", in_quotes(id));
  const std::size_t colon = id.find(':');
  if (colon == 0 || colon == std::string_view::npos || colon + 1 == id.size()) {
    fail(ErrorCode::invalid, "the id {} is not of the form type:name", in_quotes(id));
  }
}

void require_name(std::string_view name) {
  if (name.size() <= limits::shared_name_bytes && is_utf8(name)) return;
  fail(ErrorCode::invalid, "the name {} is not UTF-8 of at most {} bytes", in_quotes(name),
       limits::shared_name_bytes);
}

void require_record(const Value& record) {
  if (!record.is_object()) fail(ErrorCode::invalid, "a record must be an object");
  if (!record["id"].is_string()) {
    fail(ErrorCode::invalid, "a record needs an \"id\", as text of the form type:name");
  }
  const std::string& id = record["id"].as_string();
  require_id(id);
  require_field(id, {}, record);
  require_record_size(id, stored_size(record));
}

void require_record_size(std::string_view id, std::size_t bytes) {
  if (bytes <= limits::record_bytes) return;
  fail(ErrorCode::too_large, "{} has {} bytes, and the limit for a record is {}", in_quotes(id),
       bytes, limits::record_bytes);
}

void require_size(std::string_view what, std::size_t bytes, std::size_t limit) {
  if (bytes > limit)
    fail(ErrorCode::too_large, "{} has {} bytes, and the limit is {}", what, bytes, limit);
}

void require_field(std::string_view owner, const Path& path, const Value& value) {
  if (!std::ranges::all_of(path, is_utf8)) {
    fail(ErrorCode::invalid, "the path in {} is not valid UTF-8", describe_place(owner, path));
  }
  const auto flaw = path.size() > limits::depth ? too_deep() : find_flaw(value, path.size());
  if (!flaw) return;
  Path place = path;
  place.insert(place.end(), flaw->path_from_inside.rbegin(), flaw->path_from_inside.rend());
  fail(flaw->error.code, "{} {}", describe_place(owner, place), flaw->error.message);
}

Result<> check_record(const Value& record) {
  return attempt([&] { require_record(record); });
}

std::string describe_place(std::string_view owner, std::span<const std::string> path) {
  if (path.empty()) return in_quotes(owner);
  return in_quotes(owner) + " at " + in_quotes(fmt::to_string(fmt::join(path, ".")));
}

std::optional<std::size_t> array_index(std::string_view key) {
  std::size_t index = 0;
  const auto [end, error] = std::from_chars(key.data(), key.data() + key.size(), index);
  const bool is_plain = error == std::errc() && end == key.data() + key.size() &&
                        (key.size() == 1 || key.front() != '0');
  return is_plain ? std::optional(index) : std::nullopt;
}

const Value* find_child(const Value& parent, std::string_view key) {
  if (!parent.is_array()) return parent.as_object().find(key);
  const auto index = array_index(key);
  return index && *index < parent.as_array().size() ? &parent.as_array()[*index] : nullptr;
}

const Value* find_field(const Value& record, const Path& path) {
  const Value* field = &record;
  for (const std::string& key : path) {
    field = find_child(*field, key);
    if (field == nullptr) break;
  }
  return field;
}

}  // namespace ferry
