#pragma once

#include <array>
#include <functional>

#include "core/storage.hpp"

namespace ferry {

/// One space of a `Storage`, with the changes that have not reached it yet laid on top. Protocol
/// code reads and writes here; whoever drives it takes the changes away to commit them.
class StagedRows {
 public:
  /// Returns whether to go on. It may read, but not write.
  using Visitor = std::function<bool(std::string_view key, std::string_view value)>;

  StagedRows(const Storage& storage, std::string space);
  StagedRows(const StagedRows&) = delete;
  StagedRows& operator=(const StagedRows&) = delete;
  ~StagedRows() = default;

  bool is_lasting() const { return is_lasting_; }

  std::optional<std::string> read(std::string_view key) const;
  /// Visits the rows with `from <= key < to` in order.
  void scan(std::string_view from, std::string_view to, const Visitor& visit) const;
  /// The same for the rows whose keys start with `prefix`.
  void scan(const std::string& prefix, const Visitor& visit) const;

  void write(std::string key, std::string value) { stage(std::move(key), std::move(value)); }
  void erase(std::string key) { stage(std::move(key), std::nullopt); }
  void erase_all(const std::string& prefix);
  /// Stages many rows, in a time that does not depend on their number. Once in `all_or_nothing`.
  void adopt(RowChanges rows, std::size_t bytes);

  /// Roughly the bytes that have been staged since the last `seal`.
  std::size_t staged_bytes() const { return staged_bytes_; }

  /// All that may not have reached the store, sealed or not.
  RowChanges unwritten() const;

  /// Hands over the staged changes, if any. They stay readable here until `forget_sealed`, which
  /// must come after their commit and before the next `seal`. If the store does not last, they stay
  /// for good.
  std::optional<RowBatch> seal();
  void forget_sealed() { sealed_.reset(); }

  /// Runs `work`. If it throws, whatever it staged is taken back.
  void all_or_nothing(const std::function<void()>& work);

 private:
  /// What a write inside `all_or_nothing` replaced.
  struct Undo {
    RowChanges::value_type* row;
    bool was_staged;
    std::optional<std::string> value;
  };
  /// How to part adopted rows from those that were staged before them.
  struct Adoption {
    std::size_t earlier_steps = 0;
    std::vector<const std::string*> kept;
    RowChanges replaced;
  };

  void stage(std::string key, std::optional<std::string> value);
  void undo_to(std::size_t steps);
  void take_back();

  const Storage& storage_;
  std::string space_;
  bool is_lasting_;
  std::shared_ptr<const RowChanges> sealed_;
  RowChanges staged_;
  std::size_t staged_bytes_ = 0;
  /// By a key's table, the row after the last one staged. Keys often come in order.
  std::array<RowChanges::iterator, 64> hints_;
  /// With no lasting store, the keys whose erasures have yet to leave `staged_`.
  std::vector<std::string> erased_;
  std::optional<std::vector<Undo>> undo_;
  std::optional<Adoption> adoption_;
};

}  // namespace ferry
