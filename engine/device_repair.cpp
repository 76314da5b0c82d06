// The calls of `DeviceNode` that make a damaged store whole again.
#include <algorithm>

#include <fmt/format.h>

#include "core/failure.hpp"
#include "engine/device_node.hpp"
#include "rebase/schema/stored_schema.hpp"

namespace ferry::engine {
namespace {

/// Whether any of these tables may have lost a row.
bool reaches(std::span<const Damage> damage, std::initializer_list<Table> tables) {
  return std::ranges::any_of(tables, [&](Table table) {
    const std::string first = row_key(table);
    return std::ranges::any_of(damage, [&](const Damage& each) {
      return each.from < end_of_prefix(first) && first < each.to;
    });
  });
}

/// The same for a table of one row, which can be looked for.
bool has_taken(std::span<const Damage> damage, const StagedRows& rows, Table table) {
  return reaches(damage, {table}) && !rows.read(row_key(table));
}

}  // namespace

std::vector<std::string> DeviceNode::rebuild(std::span<const Damage> damage) {
  const auto is_gone = [&](Table table) { return has_taken(damage, tables().rows(), table); };
  std::vector<std::string> lost;
  // A count that has survived says whether anything is missing from what it counts.
  const auto recount = [&](std::string_view what, bool is_unsure, auto count, auto count_afresh) {
    const std::uint64_t before = count();
    count_afresh();
    if (is_unsure) {
      lost.push_back(fmt::format("some {}", what));
    } else if (count() < before) {
      lost.push_back(fmt::format("{} of {} {}", before - count(), before, what));
    }
  };

  if (is_gone(Table::identity)) lost.emplace_back("the names of the user and the room");
  if (is_gone(Table::schema)) lost.emplace_back("the schema");
  if (reaches(damage, {Table::local_records}) && records_.schema()->exists())
    lost.emplace_back("some local records");
  recount(
      "pending pushes", reaches(damage, {Table::pending}) && is_gone(Table::pending_head),
      [&] { return records_.pending().size(); }, [&] { records_.pending().recount(); });
  recount(
      "refused edits",
      reaches(damage, {Table::kept_refusals}) && is_gone(Table::kept_refusals_head),
      [&] { return records_.refusals().size(); }, [&] { records_.refusals().recount(); });
  const bool reaches_linear =
      reaches(damage, {Table::linear_heads, Table::linear_texts, Table::linear_stores,
                       Table::linear_history, Table::linear_undecided});
  recount(
      "undecided edits of linear text", reaches_linear && is_gone(Table::linear_totals),
      [&] { return linear_.undecided(); }, [&] { rebuild_linear(damage); });

  const bool reaches_shared = reaches(damage, {Table::shared_state, Table::shared_log});
  if (const bool has_no_head = is_gone(Table::shared_head);
      has_no_head || !attempt([&] { shared().check(); })) {
    if (reaches_shared || !has_no_head) lost.emplace_back("some shared data");
    shared().salvage();
  }

  rebuild_confirmed(damage);
  // The functions of a schema are not stored, and outcomes may have been made with them.
  const bool can_fold = records_.schema()->has_functions() ||
                        !rebase::StoredSchema::read(tables().rows()).had_functions;
  if (can_fold || !lost.empty() || reaches(damage, {Table::speculation}))
    records_.view().refold_all(records_.pending());
  return lost;
}

void DeviceNode::rebuild_confirmed(std::span<const Damage> damage) {
  rebase::ConfirmedState& confirmed = records_.confirmed();
  const bool is_adrift = has_taken(damage, tables().rows(), Table::confirmed_head) ||
                         has_taken(damage, tables().rows(), Table::terms);
  if (is_adrift) confirmed.forget_position(records_.version());
  const Digest digest = confirmed.standing().digest;
  confirmed.reindex();
  const bool has_lost_rows =
      is_adrift || digest != confirmed.standing().digest ||
      reaches(damage, {Table::records, Table::tombstones, Table::decided, Table::refusal_notes});
  if (has_lost_rows && !room_name().empty()) identity_.edit().needs_repair = true;
}

// The room sends a text that a device does not have.
void DeviceNode::rebuild_linear(std::span<const Damage> damage) {
  linear::Archive& archive = linear_.archive();
  for (const std::string& name : archive.names()) {
    if (reaches(damage, {Table::linear_stores}) || !attempt([&] { archive.check(name); }))
      archive.discard(name);
  }
  linear_.recount();
}

RowChanges DeviceNode::rebuild_without_loss(std::span<const Damage> damage) {
  const std::vector<std::string> lost = rebuild(damage);
  if (lost.empty()) return unwritten();
  fail(ErrorCode::damaged, "{}; it needs salvaging, as the room cannot give back {}",
       damage.empty() ? "its rows disagree" : damage.front().what, fmt::join(lost, ", "));
}

void DeviceNode::mend(Storage& storage) {
  tables().all_or_nothing([&] {
    tables().forget();
    storage.mend([this](std::span<const Damage> damage) { return rebuild_without_loss(damage); });
  });
}

}  // namespace ferry::engine
