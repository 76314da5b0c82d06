#include "rebase/differ.hpp"

#include <algorithm>

namespace ferry::rebase {
namespace {

using Kind = FieldOp::Kind;

/// An array is patched only while at most one item in this many has changed.
constexpr std::size_t items_per_change = 5;

FieldOp put(std::string key, const Value& value) { return {.key = std::move(key), .value = value}; }

FieldOp patch(std::string key, ObjectDiff fields) {
  std::ranges::sort(fields, {}, &FieldOp::key);
  return {.key = std::move(key), .kind = Kind::patch, .fields = std::move(fields)};
}

FieldOp append(std::string key, const Value& from, Value tail) {
  return {std::move(key), Kind::append, std::move(tail), append_offset(from)};
}

class Differ {
 public:
  explicit Differ(StringAppends appends) : appends_(appends) {}

  FieldOp diff_objects(std::string key, const Object& from, const Object& to,
                       bool is_record) const {
    ObjectDiff fields;
    for (const Member& member : from) {
      if (to.find(member.key) == nullptr) fields.push_back({member.key, Kind::erase});
    }
    for (const auto& [name, value] : to) {
      const Value* old = from.find(name);
      if (old != nullptr && *old == value) continue;
      const bool is_opened =
          !value.is_object() || (is_record && (name == "props" || name == "meta"));
      fields.push_back(old != nullptr && is_opened ? diff_values(name, *old, value)
                                                   : put(name, value));
    }
    return patch(std::move(key), std::move(fields));
  }

 private:
  FieldOp diff_values(std::string key, const Value& from, const Value& to) const {
    if (from.kind() != to.kind()) return put(std::move(key), to);
    if (to.is_object())
      return diff_objects(std::move(key), from.as_object(), to.as_object(), false);
    if (to.is_array()) return diff_arrays(std::move(key), from, to);
    if (to.is_string() && appends_ == StringAppends::on &&
        to.as_string().starts_with(from.as_string())) {
      return append(std::move(key), from, to.as_string().substr(from.as_string().size()));
    }
    return put(std::move(key), to);
  }

  FieldOp diff_arrays(std::string key, const Value& from, const Value& to) const {
    const Array& old = from.as_array();
    const Array& items = to.as_array();
    if (old.size() != items.size()) {
      const auto [old_rest, rest] = std::ranges::mismatch(old, items);
      if (old_rest != old.end()) return put(std::move(key), to);
      return append(std::move(key), from, Array(rest, items.end()));
    }
    const std::size_t most_changes = std::max<std::size_t>(items.size() / items_per_change, 1);
    ObjectDiff fields;
    for (std::size_t at = 0; at < items.size(); ++at) {
      if (old[at] == items[at]) continue;
      if (fields.size() == most_changes) return put(std::move(key), to);
      fields.push_back(is_container(items[at]) ? diff_values(std::to_string(at), old[at], items[at])
                                               : put(std::to_string(at), items[at]));
    }
    return patch(std::move(key), std::move(fields));
  }

  StringAppends appends_;
};

}  // namespace

ObjectDiff diff_record(const Value& from, const Value& to, StringAppends appends) {
  return Differ(appends).diff_objects({}, from.as_object(), to.as_object(), true).fields;
}

}  // namespace ferry::rebase
