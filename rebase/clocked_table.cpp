#include "rebase/clocked_table.hpp"

#include <algorithm>
#include <set>

#include "core/failure.hpp"
#include "core/hash.hpp"

namespace ferry::rebase {
namespace {

ClockedRow decode(std::string_view key, std::string_view value) {
  return {std::string(key), Clock{read_key_number(value)},
          std::string(value.substr(key_number_bytes))};
}

std::string encode(Clock changed, std::string_view content) {
  std::string value;
  value.reserve(key_number_bytes + content.size());
  return std::move(value.append(key_number(changed)).append(content));
}

Clock clock_in(std::string_view index_key) { return Clock{read_key_number(index_key.substr(1))}; }
std::string_view key_in(std::string_view index_key) {
  return index_key.substr(1 + key_number_bytes);
}

}  // namespace

ClockedTable::ClockedTable(Tables& tables, Table table, Table by_clock)
    : rows_(tables.rows()), table_(table), by_clock_(by_clock), totals_(tables, by_clock) {}

std::optional<ClockedRow> ClockedTable::find(std::string_view key) const {
  const auto value = rows_.read(row_key(table_, key));
  return value ? std::optional(decode(key, *value)) : std::nullopt;
}

std::vector<ClockedRow> ClockedTable::scan(std::string_view prefix, std::string_view from) const {
  std::vector<ClockedRow> found;
  rows_.scan(row_key(table_, std::max(prefix, from)), end_of_prefix(row_key(table_, prefix)),
             [&](std::string_view key, std::string_view value) {
               found.push_back(decode(key.substr(1), value));
               return true;
             });
  return found;
}

std::vector<ClockedRow> ClockedTable::since(Clock clock) const {
  std::vector<ClockedRow> found;
  rows_.scan(index_key(successor(clock)), end_of_prefix(row_key(by_clock_)),
             [&](std::string_view key, std::string_view /*nothing*/) {
               auto row = find(key_in(key));
               if (!row) fail(ErrorCode::damaged, "an index of the store names a missing row");
               found.push_back(std::move(*row));
               return true;
             });
  return found;
}

void ClockedTable::put(std::string_view key, Clock changed, std::string_view content) {
  if (size() > 0) {
    if (const auto old = find(key)) unlist(*old);
  }
  Totals& totals = totals_.edit();
  totals = {totals.rows + 1, Digest{raw(totals.digest) + hash_bytes(content)}};
  rows_.write(row_key(table_, key), encode(changed, content));
  rows_.write(index_key(changed, key), {});
}

ClockedTable::Layout ClockedTable::lay_out(Table table, Table by_clock,
                                           std::span<const ClockedRow> rows) {
  Layout layout{.size = rows.size()};
  std::vector<const ClockedRow*> in_time;
  for (const ClockedRow& row : rows) {
    layout.rows.emplace_hint(layout.rows.end(), row_key(table, row.key),
                             encode(row.changed, row.content));
    layout.bytes += (2 * (row.key.size() + key_number_bytes)) + row.content.size();
    layout.digest = Digest{raw(layout.digest) + hash_bytes(row.content)};
    in_time.push_back(&row);
  }
  if (layout.rows.size() != rows.size()) fail(ErrorCode::invalid, "a snapshot has a row twice");
  std::ranges::stable_sort(in_time, {}, &ClockedRow::changed);
  for (const ClockedRow* row : in_time) {
    layout.rows.emplace_hint(layout.rows.end(),
                             row_key(by_clock, key_number(row->changed)).append(row->key), "");
  }
  return layout;
}

void ClockedTable::fill(Layout layout) {
  totals_.edit() = {layout.size, layout.digest};
  rows_.adopt(std::move(layout.rows), layout.bytes);
}

void ClockedTable::erase(std::string_view key) {
  const auto old = size() > 0 ? find(key) : std::nullopt;
  if (!old) return;
  unlist(*old);
  rows_.erase(row_key(table_, key));
}

void ClockedTable::erase_through(Clock clock) {
  std::vector<std::string> keys;
  rows_.scan(index_key({}), index_key(successor(clock)),
             [&](std::string_view key, std::string_view /*nothing*/) {
               keys.emplace_back(key_in(key));
               return true;
             });
  for (const std::string& key : keys) erase(key);
}

Clock ClockedTable::prune_to(std::uint64_t kept) {
  Clock last{};
  std::uint64_t left = size();
  if (left <= kept) return last;
  rows_.scan(index_key({}), end_of_prefix(row_key(by_clock_)),
             [&](std::string_view key, std::string_view /*nothing*/) {
               last = clock_in(key);
               return --left > kept;
             });
  erase_through(last);
  return last;
}

std::vector<std::string> ClockedTable::reindex(
    const std::function<void(const ClockedRow&)>& check) {
  Totals totals;
  std::set<std::string, std::less<>> unlisted;
  rows_.scan(row_key(table_), [&](std::string_view key, std::string_view value) {
    const ClockedRow row = decode(key.substr(1), value);
    check(row);
    totals = {totals.rows + 1, Digest{raw(totals.digest) + hash_bytes(row.content)}};
    unlisted.insert(index_key(row.changed, row.key));
    return true;
  });
  if (totals != totals_.get()) totals_.edit() = totals;

  std::vector<std::string> stale;
  rows_.scan(index_key({}), end_of_prefix(row_key(by_clock_)),
             [&](std::string_view key, std::string_view /*nothing*/) {
               if (unlisted.erase(std::string(key)) == 0) stale.emplace_back(key);
               return true;
             });
  std::vector<std::string> missing;
  for (const std::string& key : stale) {
    if (!find(key_in(key))) missing.emplace_back(key_in(key));
    rows_.erase(key);
  }
  for (const std::string& key : unlisted) rows_.write(key, {});
  return missing;
}

std::string ClockedTable::index_key(Clock clock, std::string_view key) const {
  return row_key(by_clock_, key_number(clock)).append(key);
}

void ClockedTable::unlist(const ClockedRow& row) {
  Totals& totals = totals_.edit();
  totals = {totals.rows - 1, Digest{raw(totals.digest) - hash_bytes(row.content)}};
  rows_.erase(index_key(row.changed, row.key));
}

void ClockedTable::Totals::write(PackWriter& out) const {
  out.array(2).number(rows).number(digest);
}

ClockedTable::Totals ClockedTable::Totals::read(PackReader& in) {
  in.array_of(2);
  return {in.number(), in.number<Digest>()};
}

}  // namespace ferry::rebase
