#include "rebase/network_diff.hpp"

#include <algorithm>

#include "rebase/differ.hpp"

namespace ferry::rebase {

using Kind = RecordOp::Kind;

bool apply_op(const RecordOp& op, Value& record) {
  if (op.kind == Kind::patch) return !record.is_null() && apply_fields(op.fields, record);
  record = op.record;
  return true;
}

std::optional<RecordOp> op_for(const RecordChange& change) {
  const auto& [id, before, after] = change;
  if (before == after) return std::nullopt;
  if (after.is_null()) return RecordOp{id, Kind::remove};
  if (before.is_null()) return RecordOp{id, Kind::put, after};
  return RecordOp{id, Kind::patch, nullptr, diff_record(before, after, StringAppends::off)};
}

bool set_same_paths(const NetworkDiff& one, const NetworkDiff& other) {
  return std::ranges::equal(one, other, [](const RecordOp& left, const RecordOp& right) {
    return left.kind == Kind::patch && right.kind == Kind::patch && left.id == right.id &&
           set_same_paths(left.fields, right.fields);
  });
}

}  // namespace ferry::rebase
