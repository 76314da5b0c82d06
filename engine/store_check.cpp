#include "engine/store_check.hpp"

#include <set>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/utf8.hpp"
#include "engine/device_node.hpp"
#include "rebase/schema/stored_schema.hpp"

namespace ferry::engine {
namespace {

/// It makes no edit, so any replica will do.
constexpr ReplicaId onlooker{1};

/// A line for each kind of row that the changes would alter.
std::set<std::string> disagreements(const Storage& storage, std::string_view space,
                                    const RowChanges& changes) {
  std::set<std::string> lines;
  for (const auto& [key, value] : changes) {
    if (storage.read(space, key) == value || key == row_key(Table::identity)) continue;
    lines.insert(key.starts_with(row_key(Table::lost_records))
                     ? describe_row(row_key(Table::records, key.substr(1))) + " is missing"
                     : describe_row(key) + " does not agree with the other rows");
  }
  return lines;
}

std::set<std::string> check_room(const Storage& storage, const std::string& name) {
  Tables tables(storage, name);
  rebase::ConfirmedState confirmed(tables, {});
  crdt::Lane shared(tables, {});
  linear::Archive texts(tables, limits::linear_history_bytes);

  std::set<std::string> lines;
  const auto check = [&](auto part) {
    if (const Result<> checked = attempt(part); !checked) lines.insert(checked.error().message);
  };
  check([&] { confirmed.reindex(); });
  check([&] { shared.check(); });
  for (const std::string& text : texts.names()) check([&] { texts.check(text); });
  tables.write_back();
  lines.merge(disagreements(storage, name, tables.rows().unwritten()));
  return lines;
}

}  // namespace

void check_rooms(const Storage& storage, StoreReport& report) {
  const auto schema = attempt([&] { rebase::StoredSchema::read(StagedRows(storage, "")); });
  if (!schema) report.damage.push_back("the schema: " + schema.error().message);
  for (auto name = storage.space_after({}); name; name = storage.space_after(*name)) {
    for (const std::string& line : check_room(storage, *name))
      report.damage.push_back(fmt::format("in room {}, {}", in_quotes(*name), line));
  }
}

std::optional<RowChanges> rebuild_document(const Storage& storage, std::span<const Damage> damage,
                                           StoreReport& report) {
  Result<RowChanges> changes = attempt([&] {
    DeviceNode node(storage, onlooker, {});
    if (node.needs_repair())
      report.damage.emplace_back("the confirmed records await a snapshot from the room");
    report.losses = node.rebuild(damage);
    return node.unwritten();
  });
  if (!changes) {
    report.damage.push_back(changes.error().message);
    return std::nullopt;
  }
  // Much disagrees once a row is unreadable, and saying so adds nothing.
  for (const std::string& line : disagreements(storage, {}, *changes)) {
    if (damage.empty() || line.ends_with("missing")) report.damage.push_back(line);
  }
  return std::move(*changes);
}

void mend_if_unreadable(Storage& storage) {
  const Result<> read = attempt([&] {
    DeviceNode node(storage, onlooker, {});
    node.needs_repair();
    node.shared().digest();
    node.linear().undecided();
    node.records().pending().size();
    node.records().refusals().size();
    node.records().confirmed().standing();
  });
  if (read || read.error().code != ErrorCode::damaged) return;
  storage.mend([&](std::span<const Damage> damage) {
    return DeviceNode(storage, onlooker, {}).rebuild_without_loss(damage);
  });
}

}  // namespace ferry::engine
