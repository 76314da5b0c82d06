#include "tests/rebase/notation.hpp"

#include <ferry/json.hpp>

#include "rebase/diff_json.hpp"

namespace ferry::test {

using rebase::RecordOp;

rebase::ObjectDiff object_diff(const Value& notation) { return rebase::to_object_diff(notation); }

rebase::NetworkDiff network_diff(const Value& notation) {
  rebase::NetworkDiff diff;
  for (const auto& [id, written] : notation.as_object()) {
    const Array& op = written.as_array();
    if (op.at(0) == "put") {
      diff.push_back({id, RecordOp::Kind::put, op.at(1)});
    } else if (op.at(0) == "patch") {
      diff.push_back({id, RecordOp::Kind::patch, nullptr, object_diff(op.at(1))});
    } else {
      diff.push_back({id, RecordOp::Kind::remove});
    }
  }
  return diff;
}

RecordsDiff records_diff(const Value& notation) {
  RecordsDiff diff;
  for (const auto& [id, record] : notation["added"].as_object()) diff.added[id] = record;
  for (const auto& [id, record] : notation["removed"].as_object()) diff.removed[id] = record;
  for (const auto& [id, sides] : notation["updated"].as_object()) {
    diff.updated[id] = {sides.as_array().at(0), sides.as_array().at(1)};
  }
  return diff;
}

rebase::Lookup lookup_in(std::string_view records) {
  return [all = parse_json(records).value()](std::string_view id) {
    for (const Value& record : all.as_array()) {
      if (record["id"] == id) return record;
    }
    return Value();
  };
}

}  // namespace ferry::test
