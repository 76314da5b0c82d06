#include "rebase/confirmed_state.hpp"

#include <unordered_set>

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry::rebase {

ConfirmedState::ConfirmedState(Tables& tables, Retention retention)
    : rows_(tables.rows()),
      retention_(retention),
      head_(tables, Table::confirmed_head),
      terms_(tables, Table::terms),
      records_(tables, Table::records, Table::records_by_clock),
      tombstones_(tables, Table::tombstones, Table::tombstones_by_clock),
      decided_(tables, Table::decided, Table::decided_by_clock),
      refusals_(tables, Table::refusal_notes, Table::refusal_notes_by_clock),
      record_cache_(tables, records_, tombstones_),
      decided_cache_(tables, decided_),
      recent_(tables, retention.recent_ruling_bytes) {}

Standing ConfirmedState::standing() {
  record_cache_.write_back();
  return {position(), records_.digest(), schema_version()};
}

bool ConfirmedState::has_records() {
  record_cache_.write_back();
  return records_.size() > 0;
}

std::vector<ClockedRow> ConfirmedState::records(std::string_view prefix) {
  record_cache_.write_back();
  return records_.scan(prefix);
}

Clock ConfirmedState::removed_at(std::string_view id) const {
  const auto tombstone = tombstones_.find(id);
  return tombstone ? tombstone->changed : Clock{};
}

Decided ConfirmedState::decided_entry(ReplicaId replica) {
  return decided_cache_.get(decided_key(replica)).content;
}

Verdicts ConfirmedState::verdicts(Dot first, Clock undecided_at) {
  const Counter last_refused = decided_entry(first.replica).last_refused;
  std::vector<RefusalNote> notes;
  if (last_refused >= first.counter) {
    for (const ClockedRow& row : refusals_.scan(decided_key(first.replica), refusal_key(first))) {
      notes.push_back(unpack_as<RefusalNote>(row.content));
    }
  }
  return {std::move(notes), head_->refusal_horizon > undecided_at ? last_refused : Counter{}};
}

std::variant<Rulings, Delta> ConfirmedState::since(Position theirs) {
  const std::uint64_t behind = raw(head_->clock) - raw(theirs.clock);
  if (descends_from(theirs) && theirs.term == terms_->latest() && behind <= recent_.size()) {
    return Rulings{standing(), recent_.last(behind)};
  }
  return rows_since(theirs);
}

Delta ConfirmedState::rows_since(Position theirs) {
  if (!descends_from(theirs)) return snapshot();
  if (theirs.clock < head_->tombstone_horizon) return snapshot();
  return delta_since(theirs);
}

Delta ConfirmedState::since_number(std::uint64_t number) {
  const auto theirs = terms_->position_numbered(number, head_->clock);
  return theirs && theirs->clock >= head_->tombstone_horizon ? delta_since(theirs) : snapshot();
}

Delta ConfirmedState::delta_since(std::optional<Position> from) {
  const auto changed_in = [&](const ClockedTable& table) {
    return from ? table.since(from->clock) : table.scan();
  };
  decided_cache_.write_back();
  return {.from = from,
          .to = standing(),
          .terms = terms_->since(from ? from->term : Term{}),
          .tombstone_horizon = head_->tombstone_horizon,
          .refusal_horizon = head_->refusal_horizon,

          .records = changed_in(records_),
          .tombstones = changed_in(tombstones_),
          .decided = changed_in(decided_),
          .refusals = changed_in(refusals_)};
}

void ConfirmedState::start_term(Term term) {
  const Clock clock = head_.edit().clock = successor(head_->clock);
  terms_.edit().start({term, clock}, retention_.terms);
  recent_.forget();
}

void ConfirmedState::take(const RulingEntry& entry, std::span<const RecordChange> changes,
                          PackedRuling packed) {
  const Clock clock = head_.edit().clock = successor(head_->clock);
  for (const RecordChange& change : changes) record_cache_.set(change.id, {change.after, clock});
  if (entry.dot != Dot{}) {
    Decided decided{entry.dot.replica, entry.dot.counter,
                    decided_entry(entry.dot.replica).last_refused};
    for (const RefusalNote& note : entry.refusals) {
      refusals_.put(refusal_key(note.last), clock, pack(note));
      decided.last_refused = note.last.counter;
    }
    decided_cache_.set(decided_key(decided.replica), {decided, clock});
  }
  recent_.add(std::move(packed));
}

Value ConfirmedState::patched(const RecordOp& op) {
  Value changed = record(op.id);
  record_cache_.set(op.id, {});
  apply_op(op, changed);
  return changed;
}

void ConfirmedState::install(const Delta& delta, const BeforeChange& before_change,
                             std::optional<ClockedTable::Layout> layout) {
  record_cache_.write_back();
  decided_cache_.write_back();
  if (!delta.from) clear_for(delta, before_change);
  layout ? records_.fill(std::move(*layout)) : install_records(delta, before_change);
  install_other_rows(delta, before_change);
  terms_.edit().extend(delta.terms, retention_.terms);
  Head& head = head_.edit();
  head.clock = delta.to.position.clock;
  head.schema_version = delta.to.schema_version;
  // The sender may have pruned refusals that we never saw. Ours from before those must go too,
  // or they would pass for proof that none is missing.
  head.refusal_horizon = std::max(head.refusal_horizon, delta.refusal_horizon);
  refusals_.erase_through(head.refusal_horizon);
  recent_.forget();
  if (!delta.from && records_.digest() != delta.to.digest) {
    fail(ErrorCode::damaged, "a snapshot does not match its digest");
  }
}

void ConfirmedState::clear_for(const Delta& snapshot, const BeforeChange& before_change) {
  if (records_.size() > 0) {
    std::unordered_set<std::string_view> staying;
    for (const ClockedRow& row : snapshot.records) staying.insert(row.key);
    for (const ClockedRow& row : records_.scan()) {
      if (staying.contains(row.key)) continue;
      before_change(row.key);
      records_.erase(row.key);
    }
  }
  for (ClockedTable* table : {&tombstones_, &decided_, &refusals_}) table->prune_to(0);
  rows_.erase_all(row_key(Table::lost_records));
  record_cache_.forget();
  decided_cache_.forget();
  terms_.edit() = snapshot.terms;
  head_.edit() = {.tombstone_horizon = snapshot.tombstone_horizon};
}

void ConfirmedState::install_records(const Delta& delta, const BeforeChange& before_change) {
  const bool had_records = records_.size() > 0;
  for (const ClockedRow& row : delta.records) {
    const auto old = had_records ? records_.find(row.key) : std::nullopt;
    if (old == row) continue;
    if (!old || old->content != row.content) before_change(row.key);
    record_cache_.forget_row(row.key);
    records_.put(row.key, row.changed, row.content);
    tombstones_.erase(row.key);
  }
}

void ConfirmedState::install_other_rows(const Delta& delta, const BeforeChange& before_change) {
  for (const ClockedRow& row : delta.tombstones) {
    before_change(row.key);
    record_cache_.forget_row(row.key);
    records_.erase(row.key);
    tombstones_.put(row.key, row.changed, {});
  }
  for (const ClockedRow& row : delta.decided) {
    decided_cache_.forget_row(row.key);
    decided_.put(row.key, row.changed, row.content);
  }
  for (const ClockedRow& row : delta.refusals) refusals_.put(row.key, row.changed, row.content);
}

// Each record keeps its clock, which tells what was written after a backup.
void ConfirmedState::rewrite(SchemaVersion version, const std::function<Value(Value)>& migrate) {
  for (const ClockedRow& row : records({})) {
    const std::string content = pack(migrate(unpack(row.content)));
    if (content != row.content) records_.put(row.key, row.changed, content);
  }
  record_cache_.forget();
  recent_.forget();
  Head& head = head_.edit();
  head.schema_version = version;
  head.tombstone_horizon = head.clock;
}

void ConfirmedState::prune() {
  record_cache_.write_back();
  if (tombstones_.size() > retention_.tombstones) {
    const Clock last = tombstones_.prune_to(retention_.tombstones_after_pruning);
    head_.edit().tombstone_horizon = std::max(head_->tombstone_horizon, last);
  }
  if (refusals_.size() > retention_.refusals) {
    head_.edit().refusal_horizon = refusals_.prune_to(retention_.refusals);
  }
}

void ConfirmedState::reindex() {
  if ((terms_->latest() == Term{}) != (head_->clock == Clock{}))
    fail(ErrorCode::damaged, "a part of the position is missing");
  const auto reindex_with = [this](ClockedTable& table, auto checked) {
    return table.reindex([&](const ClockedRow& row) {
      const bool is_early = position() != Position{} && row.changed > head_->clock;
      if (is_early || checked(row.changed, row.content.empty() ? row.key : row.content) != row)
        fail(ErrorCode::damaged, "the row for {} is out of place", in_quotes(row.key));
    });
  };
  for (const std::string& id : reindex_with(records_, checked_record))
    rows_.write(row_key(Table::lost_records, id), {});
  reindex_with(tombstones_, checked_tombstone);
  reindex_with(decided_, checked_decided);
  reindex_with(refusals_, checked_refusal);
}

bool ConfirmedState::is_lost(std::string_view id) const {
  return rows_.read(row_key(Table::lost_records, id)).has_value();
}

void ConfirmedState::forget_position(SchemaVersion version) {
  head_.edit() = {.schema_version = version};
  terms_.edit() = {};
}

void ConfirmedState::Head::write(PackWriter& out) const {
  out.array(4)
      .number(clock)
      .number(tombstone_horizon)
      .number(refusal_horizon)
      .number(schema_version);
}

ConfirmedState::Head ConfirmedState::Head::read(PackReader& in) {
  in.array_of(4);
  return {in.number<Clock>(), in.number<Clock>(), in.number<Clock>(), in.number<SchemaVersion>()};
}

}  // namespace ferry::rebase
