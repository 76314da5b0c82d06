#include "engine/tldraw/board.hpp"

#include <ferry/limits.hpp>
#include <ferry/tldraw.hpp>

#include "core/record.hpp"
#include "core/utf8.hpp"
#include "engine/tldraw/rejection.hpp"
#include "rebase/diff_json.hpp"

namespace ferry::tldraw {
namespace {

using rebase::RecordChange;
using rebase::RecordOp;

Value if_on_board(const Value& record) {
  return scope_of(record) == Scope::board ? record : Value();
}

void require_board_record(const std::string& id, const Value& record) {
  if (record["id"].is_string() && record["id"].as_string() != id) {
    reject(CloseReason::unknown_error, "the record under {} has another id", in_quotes(id));
  }
  if (scope_of(record) != Scope::board) {
    reject(CloseReason::invalid_record, "{} has no typeName that fits its id and that tldraw syncs",
           in_quotes(id));
  }
  or_reject(CloseReason::invalid_record, [&] { require_record(record); });
}

/// An op that tldraw would skip leaves the record as it is.
Value after_op(const std::string& id, const Array& op, const Value& before) {
  const std::string_view name = op.empty() ? std::string_view() : op[0].as_string();
  Value after = op.size() > 1 ? op[1] : Value();
  if (name == "put") {
    const Value& type = after["typeName"];
    if (!before.is_null() && type.is_string() && type != before["typeName"]) return before;
  } else if (scope_of(before) != Scope::board || (name != "patch" && name != "remove")) {
    return before;
  } else if (name == "remove") {
    return nullptr;
  } else {
    const rebase::ObjectDiff fields = rebase::to_object_diff(after);
    after = before;
    rebase::apply_fields(fields, after);
  }
  require_board_record(id, after);
  return after;
}

}  // namespace

bool may_be_on_board(std::string_view id) {
  return scope_of({{"id", id}, {"typeName", id.substr(0, id.find(':'))}}) == Scope::board;
}

std::vector<RecordChange> changes_asked(const Value& diff, const rebase::Lookup& lookup) {
  std::vector<RecordChange> changes;
  for (const auto& [id, op] : diff.as_object()) {
    Value before = id.size() <= limits::id_bytes ? lookup(id) : Value();
    Value after = after_op(id, op.as_array(), before);
    changes.push_back({id, std::move(before), std::move(after)});
  }
  return changes;
}

std::optional<RecordOp> web_op_for(const RecordChange& change, rebase::StringAppends appends) {
  if (change.before.is_null() || change.after.is_null()) return rebase::op_for(change);
  rebase::ObjectDiff fields = rebase::diff_record(change.before, change.after, appends);
  if (fields.empty()) return std::nullopt;
  return RecordOp{change.id, RecordOp::Kind::patch, nullptr, std::move(fields)};
}

rebase::NetworkDiff board_diff(std::span<const RecordChange> changes,
                               rebase::StringAppends appends) {
  rebase::NetworkDiff diff;
  for (const auto& [id, before, after] : changes) {
    if (auto op = web_op_for({id, if_on_board(before), if_on_board(after)}, appends)) {
      diff.push_back(std::move(*op));
    }
  }
  return diff;
}

}  // namespace ferry::tldraw
