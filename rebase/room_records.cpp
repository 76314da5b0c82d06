#include "rebase/room_records.hpp"

#include <ferry/record.hpp>
#include <ferry/tldraw.hpp>

#include "core/failure.hpp"
#include "rebase/plain_patch.hpp"
#include "rebase/records_diff.hpp"

namespace ferry::rebase {
namespace {

/// The year 2112. A client must not be able to use up the terms that are left.
constexpr Term last_foreign_term{std::uint64_t{1} << 52U};
constexpr std::uint64_t salt_range = std::uint64_t{1} << 20U;

void require_not_newer(const Push& push, const CheckedSchema& schema) {
  if (!schema.exists() || push.schema_version <= schema.version()) return;
  fail(ErrorCode::schema_too_new, "a push at schema version {} is too new for the room's {}",
       raw(push.schema_version), raw(schema.version()));
}

/// What to record of a push that was not committed, and of any gap since the last `decided` one.
std::vector<RefusalNote> notes_on(const Push& push, Counter decided, const Judgement& judgement) {
  std::vector<RefusalNote> notes;
  if (push.after > decided) {
    notes.push_back(
        {{push.dot.replica, push.after},
         decided,
         {Outcome::discard, Reason::room_reset, "the room was restored, and lost this edit"}});
  }
  if (judgement.ruling.outcome != Outcome::commit) {
    notes.push_back({push.dot, std::max(push.after, decided), judgement.ruling, judgement.skipped});
  }
  return notes;
}

}  // namespace

RoomRecords::RoomRecords(Tables& tables, SchemaPtr schema, Retention retention, WallTime now,
                         std::uint64_t salt)
    : tables_(tables),
      schema_(std::move(schema)),
      confirmed_(tables, retention),
      translator_(tables, confirmed_, *schema_),
      salt_(salt) {
  tables_.all_or_nothing([&] {
    start_term(confirmed_.position().term, now);
    if (confirmed_.schema_version() != schema_->version()) migrate();
  });
}

void RoomRecords::migrate() {
  const SchemaVersion stored = confirmed_.schema_version();
  if (!schema_->exists()) {
    fail(ErrorCode::schema_too_old, "the room needs a schema of version {} or later", raw(stored));
  }
  schema_->require_reach(stored, "the room");
  const SchemaVersion from = stored == SchemaVersion::none ? schema_->oldest() : stored;
  confirmed_.rewrite(schema_->version(), [&](Value record) {
    // Nobody can write a record of another type, but there is no call to destroy one.
    if (!schema_->lists(record["id"].as_string())) return record;
    return schema_->validated(schema_->up(std::move(record), from));
  });
}

void RoomRecords::meet(Position theirs, WallTime now) {
  if (theirs.term < confirmed_.position().term || confirmed_.descends_from(theirs)) return;
  if (theirs.term > last_foreign_term) {
    fail(ErrorCode::invalid, "the term {} is too far in the future", raw(theirs.term));
  }
  start_term(theirs.term, now);
}

void RoomRecords::start_term(Term above, WallTime now) {
  above = std::max(above, Term{confirmed_.number()});
  // With a clock that lags, two restores of one backup would both count up to the same term.
  const Term by_clock{microseconds_of(now)};
  const Term term = by_clock > above ? by_clock : Term{raw(above) + 1 + (salt_ % salt_range)};
  tables_.all_or_nothing([&] { confirmed_.start_term(term); });
}

void RoomRecords::rule_on(std::span<const PushPtr> pushes, const RuleHook& rule,
                          RecordsDiff* changes, const Ruling* refusal) {
  const Lookup lookup = [this](std::string_view id) { return confirmed_.record(id); };
  const bool is_unwatched = !rule && changes == nullptr && refusal == nullptr && !schema_->exists();
  StringMap<std::size_t> sizes;
  tables_.all_or_nothing([&] {
    for (const PushPtr& push : pushes) {
      require_not_newer(*push, *schema_);
      const Counter decided = confirmed_.decided(push->dot.replica);
      if (push->dot.counter <= decided) continue;
      if (is_unwatched && push->after == decided && commit_in_place(*push, sizes)) continue;
      for (const RecordOp& op : push->request.diff) sizes.erase(op.id);

      Judgement judgement =
          refusal ? Judgement{.ruling = *refusal} : judge(*push, lookup, rule, *schema_);
      take({push->dot, std::move(judgement.effect), notes_on(*push, decided, judgement)},
           judgement.changes);
      if (changes != nullptr) squash(*changes, to_records_diff(judgement.changes));
    }
    confirmed_.prune();
  });
}

Judgement RoomRecords::rule_on_undotted(const Push& push, const RuleHook& rule) {
  const Lookup lookup = [this](std::string_view id) { return confirmed_.record(id); };
  Judgement judgement = judge(push, lookup, rule, *schema_);
  if (!judgement.effect.empty()) take_undotted(judgement.effect, judgement.changes);
  return judgement;
}

/// When nobody needs a record as it was, a patch need not copy it, and so a backlog that makes one
/// record grow still drains in linear time. `sizes` bounds those that the batch has patched.
bool RoomRecords::commit_in_place(const Push& push, StringMap<std::size_t>& sizes) {
  if (!push.request.guards.empty() || push.request.diff.empty()) return false;
  for (const RecordOp& op : push.request.diff) {
    const Value record = confirmed_.record(op.id);
    if (op.id == tldraw::schema_id || !is_plain_patch(op, record)) return false;
    std::size_t& size = sizes[op.id];
    size = (size == 0 ? stored_size(record) : size) + push.bytes;
    if (size > limits::record_bytes) return false;
  }
  std::vector<RecordChange> changes;
  for (const RecordOp& op : push.request.diff)
    changes.push_back({.id = op.id, .after = confirmed_.patched(op)});
  take({push.dot, push.request.diff}, changes);
  return true;
}

void RoomRecords::commit(Edit& edit) {
  for (std::size_t at = 0; at < edit.changes.size(); ++at) {
    RecordChange& change = edit.changes[at];
    const Value asked = std::exchange(change.after, valid_in_room(change.after, *schema_));
    if (change.after == asked) continue;
    edit.request.diff[at] = op_for(change).value_or(RecordOp{change.id, RecordOp::Kind::patch});
  }
  require_request_size(edit.request);
  take_undotted(edit.request.diff, edit.changes);
}

void RoomRecords::take_undotted(const NetworkDiff& effect, std::span<const RecordChange> changes) {
  tables_.all_or_nothing([&] {
    take({.effect = effect}, changes);
    confirmed_.prune();
  });
}

void RoomRecords::take(const RulingEntry& entry, std::span<const RecordChange> changes) {
  confirmed_.take(entry, changes, std::make_shared<const std::string>(pack(entry)));
  translator_.follow(changes);
}

}  // namespace ferry::rebase
