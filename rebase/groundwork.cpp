#include "rebase/groundwork.hpp"

namespace ferry::rebase {

Groundwork::Groundwork(const Delta& snapshot, const CheckedSchema* watched)
    : layout(ClockedTable::lay_out(Table::records, Table::records_by_clock, snapshot.records)) {
  // The app's own functions run only while its document is locked.
  if (watched == nullptr || watched->has_functions()) return;
  auto& records = shown.emplace();
  for (const ClockedRow& row : snapshot.records) {
    if (watched->is_local(row.key)) continue;
    records.emplace_hint(records.end(), row.key,
                         watched->up(unpack(row.content), snapshot.to.schema_version));
  }
}

}  // namespace ferry::rebase
