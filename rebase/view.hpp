#pragma once

#include "rebase/confirmed_state.hpp"
#include "rebase/pending_pushes.hpp"
#include "rebase/record_rows.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry::rebase {

/// What the app sees: confirmed state and then all pending pushes, and its local records.
///
/// It stores the speculative diff, as the outcome of each record that has pending pushes. The
/// other side of that diff is the confirmed record, which needs no second copy. Outcomes are at the
/// schema's version. Confirmed records stay as the room gave them, and go up as they are read.
class View {
 public:
  /// `schema` is the owner's, which may change.
  View(Tables& tables, ConfirmedState& confirmed, const SchemaPtr& schema);

  Value get(std::string_view id);
  /// The records whose ids start with `prefix`, sorted by id.
  std::vector<Value> list(std::string_view prefix);

  /// The confirmed record, and that with the pending pushes, whatever the scope of its type.
  Value base(std::string_view id);
  Value synced(std::string_view id);

  /// Lays a pending op on a record. One that cannot be migrated does nothing.
  void fold(const PendingOp& pending, Value& record) const;
  /// Lays an op that comes after all the others on the outcome of a record.
  void extend(std::string_view id, const PendingOp& pending);
  /// Works out the outcome of a record afresh.
  void refold(std::string_view id, const PendingPushes::OpsInOrder& ops);
  /// The same for all records. One whose confirmed side is lost keeps the outcome that it has.
  void refold_all(PendingPushes& pending);

  bool is_speculative(std::string_view id) { return outcomes_.peek(id).has_value(); }
  /// The record, which is null if it is removed, differs from the confirmed one by pending pushes.
  void speculate(std::string_view id, Value record) { outcomes_.set(id, std::move(record)); }
  /// The record has no pending pushes.
  void confirm(std::string_view id) { outcomes_.set(id, std::nullopt); }

  RecordRows& outcomes() { return outcomes_; }
  RecordRows& locals() { return locals_; }

 private:
  ConfirmedState& confirmed_;
  const SchemaPtr& schema_;
  RecordRows outcomes_;
  RecordRows locals_;
};

}  // namespace ferry::rebase
