#include "rebase/object_diff.hpp"

#include <algorithm>

#include "core/limits.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"

namespace ferry::rebase {
namespace {

using Kind = FieldOp::Kind;

void extend(Value& value, const Value& tail) {
  if (tail.is_string()) {
    value.edit_string() += tail.as_string();
  } else {
    Array& items = value.edit_array();
    items.insert(items.end(), tail.as_array().begin(), tail.as_array().end());
  }
}

bool only_erases(const ObjectDiff& diff) {
  return std::ranges::all_of(diff, [](const FieldOp& op) {
    return op.kind == Kind::erase || (op.kind == Kind::patch && only_erases(op.fields));
  });
}

class Applier {
 public:
  bool apply_all(const ObjectDiff& diff, Value* target) {
    if (target == nullptr || !is_container(*target)) return only_erases(diff);
    bool all_fit = true;
    if (target->is_object()) {
      for (const FieldOp& op : diff) all_fit &= apply_to(target->edit_object(), op);
      return all_fit;
    }
    // Keys are sorted as text, and an array must grow in the order of their numbers.
    std::vector<const FieldOp*> in_order;
    for (const FieldOp& op : diff) in_order.push_back(&op);
    std::ranges::stable_sort(in_order, {}, [](const FieldOp* op) { return op->key.size(); });
    for (const FieldOp* op : in_order) all_fit &= apply_to(target->edit_array(), *op);
    return all_fit;
  }

 private:
  bool apply_to(Object& members, const FieldOp& op) {
    if (op.kind == Kind::put) {
      members.set(op.key, op.value);
    } else if (op.kind == Kind::erase) {
      members.erase(op.key);
    } else {
      if (op.creates && members.find(op.key) == nullptr) members.set(op.key, Object());
      return apply_inside(members.find(op.key), op);
    }
    return true;
  }

  bool apply_to(Array& items, const FieldOp& op) {
    // JavaScript, where these diffs come from, reads a put at "" as one at index 0.
    const auto index = op.key.empty() && op.kind == Kind::put ? 0 : array_index(op.key);
    if (op.kind == Kind::put) return index && put_item(items, *index, op.value);
    Value* item = index && *index < items.size() ? &items[*index] : nullptr;
    if (op.kind != Kind::erase) return apply_inside(item, op);
    if (item != nullptr) *item = nullptr;
    return true;
  }

  bool put_item(Array& items, std::size_t index, const Value& value) {
    if (index >= items.size()) {
      const std::size_t padding = index - items.size();
      if (padding > padding_left_) return false;
      padding_left_ -= padding;
      items.resize(index + 1);
    }
    items[index] = value;
    return true;
  }

  bool apply_inside(Value* field, const FieldOp& op) {
    if (op.kind == Kind::patch) return apply_all(op.fields, field);
    if (field == nullptr || !fits_append(op, *field)) return false;
    extend(*field, op.value);
    return true;
  }

  std::size_t padding_left_ = limits::array_padding;
};

void compose_field(FieldOp& earlier, FieldOp later, const Value& parent) {
  const Value* result = find_child(parent, later.key);
  if (result == nullptr) {
    earlier = std::move(later);
  } else if (earlier.kind == Kind::patch && later.kind == Kind::patch) {
    compose(earlier.fields, std::move(later.fields), *result);
  } else if (earlier.kind == Kind::append && later.kind == Kind::append) {
    extend(earlier.value, later.value);
  } else {
    earlier = {.key = std::move(later.key), .value = *result};
  }
}

}  // namespace

std::size_t append_offset(const Value& value) {
  return value.is_string() ? count_utf16_units(value.as_string()) : value.as_array().size();
}

bool fits_append(const FieldOp& append, const Value& field) {
  return field.kind() == append.value.kind() && append_offset(field) == append.offset;
}

bool creates_objects(const ObjectDiff& diff) {
  return std::ranges::any_of(
      diff, [](const FieldOp& op) { return op.creates || creates_objects(op.fields); });
}

bool apply_fields(const ObjectDiff& diff, Value& target) {
  return Applier().apply_all(diff, &target);
}

void compose(ObjectDiff& earlier, ObjectDiff later, const Value& result) {
  for (FieldOp& op : later) {
    const auto place = std::ranges::lower_bound(earlier, op.key, {}, &FieldOp::key);
    if (place != earlier.end() && place->key == op.key) {
      compose_field(*place, std::move(op), result);
    } else {
      earlier.insert(place, std::move(op));
    }
  }
}

bool set_same_paths(const ObjectDiff& one, const ObjectDiff& other) {
  return std::ranges::equal(one, other, [](const FieldOp& left, const FieldOp& right) {
    if (left.key != right.key || left.kind != right.kind || left.creates != right.creates)
      return false;
    return left.kind == Kind::put ||
           (left.kind == Kind::patch && set_same_paths(left.fields, right.fields));
  });
}

}  // namespace ferry::rebase
