#pragma once

#include "core/ids.hpp"
#include "core/tables.hpp"

namespace ferry::rebase {

struct ClockedRow {
  std::string key;
  Clock changed{};
  std::string content;

  bool operator==(const ClockedRow&) const = default;
};

/// Rows that each know the clock at which they last changed, with an index by that clock. So the
/// cost of a delta, or of pruning, follows its own size and not the table's.
class ClockedTable {
 public:
  /// All of a table, as it is stored.
  struct Layout {
    RowChanges rows;
    std::size_t bytes = 0;
    std::uint64_t size = 0;
    Digest digest{};
  };
  /// It needs no store, so any thread may call it. Throws if a key comes twice.
  static Layout lay_out(Table table, Table by_clock, std::span<const ClockedRow> rows);

  ClockedTable(Tables& tables, Table table, Table by_clock);

  std::uint64_t size() { return totals_->rows; }
  /// The sum of the hashes of all contents.
  Digest digest() { return totals_->digest; }

  std::optional<ClockedRow> find(std::string_view key) const;
  /// The rows whose keys start with `prefix` and are not below `from`, by key.
  std::vector<ClockedRow> scan(std::string_view prefix = {}, std::string_view from = {}) const;
  /// The rows that changed after `clock`.
  std::vector<ClockedRow> since(Clock clock) const;

  void put(std::string_view key, Clock changed, std::string_view content);
  /// Fills an empty table, in a time that does not depend on its size.
  void fill(Layout layout);
  void erase(std::string_view key);
  void erase_through(Clock clock);

  /// Erases the oldest rows, and any that share a clock with them, until at most `kept` are left.
  /// Returns the last clock that it erased.
  Clock prune_to(std::uint64_t kept);

  /// Makes the index and the totals anew from the rows, each of which `check` may throw at.
  /// Returns the keys that the index named and that have no row.
  std::vector<std::string> reindex(const std::function<void(const ClockedRow&)>& check);

 private:
  struct Totals {
    std::uint64_t rows = 0;
    Digest digest{};

    void write(PackWriter& out) const;
    static Totals read(PackReader& in);

    bool operator==(const Totals&) const = default;
  };

  std::string index_key(Clock clock, std::string_view key = {}) const;
  void unlist(const ClockedRow& row);

  StagedRows& rows_;
  Table table_;
  Table by_clock_;
  /// Stored under the index's letter alone, ahead of its entries.
  SingleRow<Totals> totals_;
};

}  // namespace ferry::rebase
