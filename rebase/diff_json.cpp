#include "rebase/diff_json.hpp"

namespace ferry::rebase {
namespace {

Array notation_of(const FieldOp& op) {
  switch (op.kind) {
    case FieldOp::Kind::put: return {"put", op.value};
    case FieldOp::Kind::patch: return {"patch", to_value(op.fields)};
    case FieldOp::Kind::append: return {"append", op.value, op.offset};
    case FieldOp::Kind::erase: break;
  }
  return {"delete"};
}

Array notation_of(const RecordOp& op) {
  switch (op.kind) {
    case RecordOp::Kind::put: return {"put", op.record};
    case RecordOp::Kind::patch: return {"patch", to_value(op.fields)};
    case RecordOp::Kind::remove: break;
  }
  return {"remove"};
}

}  // namespace

Value to_value(const ObjectDiff& fields) {
  Object ops;
  for (const FieldOp& op : fields) ops.set(op.key, notation_of(op));
  return ops;
}

Value to_value(const NetworkDiff& diff) {
  Object ops;
  for (const RecordOp& op : diff) ops.set(op.id, notation_of(op));
  return ops;
}

}  // namespace ferry::rebase
