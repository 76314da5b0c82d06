#pragma once

#include <span>
#include <variant>

#include "rebase/confirmed_caches.hpp"
#include "rebase/recent_rulings.hpp"
#include "rebase/retention.hpp"
#include "rebase/transfer.hpp"

namespace ferry::rebase {

/// The room's records at one position, with what it takes to bring another copy up to there.
/// The room and every device hold one. Change it only inside `Tables::all_or_nothing`.
class ConfirmedState {
 public:
  /// Told of each record that is about to get other content.
  using BeforeChange = std::function<void(std::string_view id)>;

  ConfirmedState(Tables& tables, Retention retention);

  Position position() { return {terms_->latest(), head_->clock}; }
  Standing standing();
  SchemaVersion schema_version() { return head_->schema_version; }
  const TermHistory& terms() { return terms_.get(); }
  /// Whether the history passed through this position.
  bool descends_from(Position position) { return terms_->contains(position, head_->clock); }

  bool has_records();
  Value record(std::string_view id) { return record_cache_.get(id).content; }
  /// The records whose ids start with `prefix`, packed and in order.
  std::vector<ClockedRow> records(std::string_view prefix);
  /// The clock of a record's tombstone; zero if it has none.
  Clock removed_at(std::string_view id) const;

  Counter decided(ReplicaId replica) { return decided_entry(replica).counter; }
  /// The rulings on `first` and its replica's later pushes, which had none yet at `undecided_at`.
  Verdicts verdicts(Dot first, Clock undecided_at);

  /// The cheapest form that brings a copy at `theirs`, which is behind, up to here.
  std::variant<Rulings, Delta> since(Position theirs);
  /// The same, but never as rulings.
  Delta rows_since(Position theirs);
  Delta snapshot() { return delta_since(std::nullopt); }

  /// The position as one number; see `TermHistory::number_of`.
  std::uint64_t number() { return terms_->number_of(head_->clock); }
  /// The rows that changed after the position with this number, or else a snapshot.
  Delta since_number(std::uint64_t number);

  void start_term(Term term);
  /// Advances the clock by one. `changes` are what the entry's effect does to the records.
  void take(const RulingEntry& entry, std::span<const RecordChange> changes, PackedRuling packed);
  /// The record with an op applied, for `take`, which must follow. It is changed in place, so the
  /// cost is the op's and not that of a copy.
  Value patched(const RecordOp& op);

  /// The caller has seen that it fits. A snapshot that does not match its digest is refused.
  /// With the `layout` of a first snapshot's records, `before_change` is not told of those.
  void install(const Delta& delta, const BeforeChange& before_change,
               std::optional<ClockedTable::Layout> layout = {});
  /// Passes each record through `migrate`. No copy from before this clock can take a delta.
  void rewrite(SchemaVersion version, const std::function<Value(Value record)>& migrate);

  /// Drops the oldest tombstones and refusals, if there are too many.
  void prune();

  // For a store that may have lost rows.

  /// Checks each row, and makes the indexes and the digest anew. Notes each record that is gone.
  void reindex();
  /// Whether a record has been noted so since the last snapshot.
  bool is_lost(std::string_view id) const;
  /// Keeps the rows, which are taken to be at `version`, and will take nothing but a snapshot.
  void forget_position(SchemaVersion version);

 private:
  struct Head {
    Clock clock{};
    Clock tombstone_horizon{};  ///< A delta can start here or later.
    Clock refusal_horizon{};    ///< Refusals up to here have been pruned.
    SchemaVersion schema_version{};

    void write(PackWriter& out) const;
    static Head read(PackReader& in);
  };

  Decided decided_entry(ReplicaId replica);
  Delta delta_since(std::optional<Position> from);
  void clear_for(const Delta& snapshot, const BeforeChange& before_change);
  void install_records(const Delta& delta, const BeforeChange& before_change);
  void install_other_rows(const Delta& delta, const BeforeChange& before_change);

  StagedRows& rows_;
  Retention retention_;
  SingleRow<Head> head_;
  SingleRow<TermHistory> terms_;
  ClockedTable records_;
  ClockedTable tombstones_;
  ClockedTable decided_;
  ClockedTable refusals_;
  RecordCache record_cache_;
  DecidedCache decided_cache_;
  RecentRulings recent_;
};

}  // namespace ferry::rebase
