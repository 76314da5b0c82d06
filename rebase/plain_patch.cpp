#include "rebase/plain_patch.hpp"

#include "core/record.hpp"

namespace ferry::rebase {
namespace {

bool all_fit(const ObjectDiff& fields, const Value& target, bool& changes) {
  for (const FieldOp& op : fields) {
    const Value* field = find_child(target, op.key);
    if (op.kind == FieldOp::Kind::put) {
      if (field == nullptr && !target.is_object()) return false;
      changes |= field == nullptr || *field != op.value;
    } else if (op.kind == FieldOp::Kind::append && field != nullptr && fits_append(op, *field)) {
      changes |= append_offset(op.value) > 0;
    } else if (op.kind != FieldOp::Kind::patch || op.creates || field == nullptr ||
               !all_fit(op.fields, *field, changes)) {
      return false;
    }
  }
  return is_container(target);
}

}  // namespace

bool is_plain_patch(const RecordOp& op, const Value& record) {
  bool changes = false;
  return op.kind == RecordOp::Kind::patch && all_fit(op.fields, record, changes) && changes;
}

}  // namespace ferry::rebase
