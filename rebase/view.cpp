#include "rebase/view.hpp"

#include "core/failure.hpp"

namespace ferry::rebase {

View::View(Tables& tables, ConfirmedState& confirmed, const SchemaPtr& schema)
    : confirmed_(confirmed),
      schema_(schema),
      outcomes_(tables, Table::speculation),
      locals_(tables, Table::local_records) {}

Value View::get(std::string_view id) {
  return schema_->is_local(id) ? locals_.get(id).value_or(nullptr) : synced(id);
}

std::vector<Value> View::list(std::string_view prefix) {
  std::map<std::string, Value> by_id = outcomes_.scan(prefix);
  for (ClockedRow& row : confirmed_.records(prefix)) {
    const auto [entry, is_new] = by_id.try_emplace(std::move(row.key));
    if (is_new) entry->second = schema_->up(unpack(row.content), confirmed_.schema_version());
  }
  if (schema_->exists()) {
    std::erase_if(by_id, [&](const auto& entry) { return schema_->is_local(entry.first); });
    for (auto& [id, record] : locals_.scan(prefix)) {
      if (schema_->is_local(id)) by_id[id] = std::move(record);
    }
  }
  std::vector<Value> records;
  for (auto& [id, record] : by_id) {
    if (!record.is_null()) records.push_back(std::move(record));
  }
  return records;
}

Value View::base(std::string_view id) {
  return schema_->up(confirmed_.record(id), confirmed_.schema_version());
}

Value View::synced(std::string_view id) {
  auto outcome = outcomes_.get(id);
  return outcome ? std::move(*outcome) : base(id);
}

void View::fold(const PendingOp& pending, Value& record) const {
  if (schema_->is_behind(pending.schema_version)) {
    std::ignore = attempt([&] { schema_->apply(*pending.op, pending.schema_version, record); });
  } else {
    apply_op(*pending.op, record);
  }
}

void View::extend(std::string_view id, const PendingOp& pending) {
  if (!is_speculative(id)) speculate(id, base(id));
  fold(pending, *outcomes_.edit(id));
}

void View::refold(std::string_view id, const PendingPushes::OpsInOrder& ops) {
  Value record = base(id);
  for (const auto& [order, pending] : ops) fold(pending, record);
  speculate(id, std::move(record));
}

void View::refold_all(PendingPushes& pending) {
  for (const auto& [id, outcome] : outcomes_.scan({})) {
    if (pending.ops_on(id) == nullptr) confirm(id);
  }
  for (const std::string& id : pending.records()) {
    if (!confirmed_.is_lost(id) || !is_speculative(id)) refold(id, *pending.ops_on(id));
  }
}

}  // namespace ferry::rebase
