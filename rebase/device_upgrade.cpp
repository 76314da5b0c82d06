// The calls of `DeviceRecords` that take stored work from one schema to the next.
#include <utility>

#include "rebase/device_records.hpp"
#include "rebase/lost_work.hpp"
#include "rebase/schema/stored_schema.hpp"

namespace ferry::rebase {

void DeviceRecords::adopt(SchemaPtr schema, const std::string& author, WallTime now) {
  schema->require_reach(version(), "the document");
  schema->require_reach(confirmed_.schema_version(), "the document's copy of the room");
  const SchemaPtr old = std::exchange(schema_, std::move(schema));
  try {
    tables_.all_or_nothing([&] {
      StoredSchema::write(tables_.rows(), *schema_);
      if (old->json() == schema_->json()) return;
      for (const auto& [order, pending] : pending_.in_order()) {
        schema_->require_reach(pending.push->schema_version, "a pending push");
      }
      migrate_outcomes();
      migrate_locals(*old, author, now);
    });
  } catch (...) {
    schema_ = old;
    throw;
  }
}

void DeviceRecords::migrate_outcomes() {
  for (const auto& [id, outcome] : view_.outcomes().scan({})) {
    // The pushes stay as they were made. A migration that fails on one fails here, not silently.
    Value record = view_.base(id);
    for (const auto& [order, pending] : *pending_.ops_on(id)) {
      schema_->apply(*pending.op, pending.schema_version, record);
    }
    view_.speculate(id, std::move(record));
  }
}

void DeviceRecords::migrate_locals(const CheckedSchema& old, const std::string& author,
                                   WallTime now) {
  std::map<std::string, Value> locals = view_.locals().scan({});
  for (auto& [id, record] : locals) record = schema_->up(std::move(record), old.version());
  const auto keep_if_newly_local = [&](const std::string& id) {
    Value record = view_.synced(id);  // This also proves that it can be migrated.
    if (schema_->is_local(id) && !old.is_local(id) && !record.is_null()) locals[id] = record;
  };
  for (const ClockedRow& row : confirmed_.records({})) keep_if_newly_local(row.key);
  for (const auto& [id, outcome] : view_.outcomes().scan({})) keep_if_newly_local(id);

  for (auto& [id, record] : locals) {
    if (!schema_->lists(id)) continue;
    view_.locals().set(id, std::nullopt);
    Draft draft([this](std::string_view wanted) { return view_.get(wanted); });
    draft.put(std::move(record));
    Edit edit = std::move(draft).finish();
    commit(edit, author, now);
  }
}

Edit DeviceRecords::redraft(const KeptRefusal& refusal) {
  const SchemaVersion made_at = refusal.schema_version;
  Draft draft([&](std::string_view id) { return schema_->down(view_.get(id), made_at); });
  if (refusal.dot == Dot{}) {
    redo_lost_work(refusal.request, draft);
  } else if (refusal.ruling.outcome == Outcome::unknown) {
    draft.redo(refusal.request, std::nullopt);
  } else {
    draft.redo(refusal.request,
               refusal.ruling.outcome == Outcome::discard ? AppendSet::all() : refusal.skipped);
  }
  Edit edit = std::move(draft).finish();
  if (!schema_->is_behind(made_at)) return edit;

  NetworkDiff migrated;
  for (std::size_t at = 0; at < edit.changes.size(); ++at) {
    RecordChange& change = edit.changes[at];
    change.before = change.after = view_.get(change.id);
    schema_->apply(edit.request.diff[at], made_at, change.after);
    migrated.push_back(op_for(change).value_or(RecordOp{change.id, RecordOp::Kind::patch}));
  }
  // Guards cannot be migrated, so a request that has any goes to the room at its own version.
  if (edit.request.guards.empty()) {
    edit.request.diff = std::move(migrated);

  } else {
    edit.older_version = made_at;
  }
  return edit;
}

}  // namespace ferry::rebase
