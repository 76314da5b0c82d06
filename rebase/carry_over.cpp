#include "rebase/carry_over.hpp"

#include <span>

namespace ferry::rebase {
namespace {

bool is_same(const Value* one, const Value* other) {
  return one && other ? *one == *other : one == other;
}

void set_member(Value& object, std::string_view key, const Value* value) {
  if (is_same(object.as_object().find(key), value)) return;
  if (value != nullptr) {
    object.edit_object().set(key, *value);
  } else {
    object.edit_object().erase(key);
  }
}

void carry_member(std::string_view key, const Value* before, const Value* after, Value& target,
                  CarryOptions options) {
  if (is_same(before, after)) return;
  const Value* held = target.as_object().find(key);
  if (before && after && held) {
    carry_over(*before, *after, *target.edit_object().find(key), options);
  } else if (!options.spares_differences || is_same(held, before)) {
    set_member(target, key, after);
  }
}

bool set_inside(Value& parent, std::span<const std::string> path, const Value* value) {
  if (!parent.is_object()) return false;
  if (path.size() > 1) {
    return parent.as_object().find(path.front()) &&
           set_inside(*parent.edit_object().find(path.front()), path.subspan(1), value);
  }
  set_member(parent, path.front(), value);
  return true;
}

}  // namespace

void carry_over(const Value& before, const Value& after, Value& target, CarryOptions options) {
  if (before == after) return;
  const std::size_t items = target.as_array().size();
  if (before.is_object() && after.is_object() && target.is_object()) {
    for (const auto& [key, old] : before.as_object()) {
      carry_member(key, &old, after.as_object().find(key), target, options);
    }
    for (const auto& [key, added] : after.as_object()) {
      if (!before.as_object().find(key)) carry_member(key, nullptr, &added, target, options);
    }
  } else if (options.enters_arrays && items > 0 && before.as_array().size() == items &&
             after.as_array().size() == items) {
    for (std::size_t at = 0; at < items; ++at) {
      carry_over(before.as_array()[at], after.as_array()[at], target.edit_array()[at], options);
    }
  } else if (!options.spares_differences || target == before) {
    target = after;
  }
}

bool set_field(Value& record, const Path& path, const Value* value) {
  if (!path.empty()) return set_inside(record, path, value);
  record = value ? *value : Value();
  return true;
}

}  // namespace ferry::rebase
