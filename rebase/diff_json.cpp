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

std::optional<FieldOp> field_op(const std::string& key, const Array& op) {
  if (op.empty()) return std::nullopt;
  const std::string& name = op[0].as_string();
  if (name == "delete") return FieldOp{key, FieldOp::Kind::erase};
  if (op.size() < 2) return std::nullopt;
  if (name == "put") return FieldOp{key, FieldOp::Kind::put, op[1]};
  if (name == "patch") return FieldOp{key, FieldOp::Kind::patch, nullptr, 0, to_object_diff(op[1])};
  const bool is_append = name == "append" && op.size() > 2 && op[2].is_int() &&
                         op[2].as_int() >= 0 && (op[1].is_string() || op[1].is_array());
  if (!is_append) return std::nullopt;
  return FieldOp{key, FieldOp::Kind::append, op[1], static_cast<std::size_t>(op[2].as_int())};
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

ObjectDiff to_object_diff(const Value& notation) {
  ObjectDiff fields;
  for (const auto& [key, written] : notation.as_object()) {
    if (auto op = field_op(key, written.as_array())) fields.push_back(std::move(*op));
  }
  return fields;
}

}  // namespace ferry::rebase
