#include "forms/changes_as_ops.hpp"

#include <algorithm>

namespace ferry::forms {

std::size_t count_code_points(std::string_view text) {
  const auto is_first_byte = [](char byte) {
    return (static_cast<unsigned char>(byte) >> 6U) != 2;
  };
  return static_cast<std::size_t>(std::ranges::count_if(text, is_first_byte));
}

namespace {

Value as_op(const TextSplice& splice) {
  return {{"op", "text.splice"},
          {"at", splice.at.code_points},
          {"at_utf8", splice.at.utf8},
          {"at_utf16", splice.at.utf16},
          {"remove", count_code_points(splice.removed)},
          {"removed", splice.removed},
          {"insert", splice.inserted}};
}

Value as_op(const ListSplice& splice) {
  return {{"op", "list.splice"},
          {"at", splice.at},
          {"remove", splice.removed.size()},
          {"removed", splice.removed},
          {"insert", splice.inserted}};
}

Value as_op(const MapUpdate& update) {
  Value op = {{"op", update.to ? "map.set" : "map.erase"}, {"key", update.key}};
  if (update.from) op.edit_object().set("from", *update.from);
  if (update.to) op.edit_object().set("value", *update.to);
  return op;
}

Value as_op(const SetUpdate& update) {
  return {{"op", update.is_added ? "set.add" : "set.erase"}, {"value", update.value}};
}

template <class Edit>
void append_ops(Array& ops, const std::map<std::string, std::vector<Edit>>& edits_by_name) {
  for (const auto& [name, edits] : edits_by_name) {
    for (const Edit& edit : edits) ops.emplace_back(as_op(edit)).edit_object().set("name", name);
  }
}

}  // namespace

Array as_linear_ops(const std::string& name, const std::vector<TextSplice>& splices) {
  Array ops;
  append_ops<TextSplice>(ops, {{name, splices}});
  for (Value& op : ops) op.edit_object().set("op", "linear.splice");
  return ops;
}

Array as_ops(const SharedChanges& changes) {
  Array ops;
  append_ops(ops, changes.texts);
  append_ops(ops, changes.lists);
  append_ops(ops, changes.maps);
  append_ops(ops, changes.sets);
  for (const auto& [name, amount] : changes.counters) {
    ops.push_back({{"op", "counter.add"}, {"name", name}, {"by", amount}});
  }
  return ops;
}

}  // namespace ferry::forms
