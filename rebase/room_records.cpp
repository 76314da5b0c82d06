#include "rebase/room_records.hpp"

#include "core/failure.hpp"
#include "rebase/records_diff.hpp"

namespace ferry::rebase {
namespace {

/// The year 2112. A client must not be able to use up the terms that are left.
constexpr Term last_foreign_term{std::uint64_t{1} << 52U};
constexpr std::uint64_t salt_range = std::uint64_t{1} << 20U;

}  // namespace

RoomRecords::RoomRecords(Tables& tables, Retention retention, WallTime now, std::uint64_t salt)
    : tables_(tables), confirmed_(tables, retention), salt_(salt) {
  start_term(confirmed_.position().term, now);
}

void RoomRecords::meet(Position theirs, WallTime now) {
  if (theirs.term < confirmed_.position().term || confirmed_.descends_from(theirs)) return;
  if (theirs.term > last_foreign_term) {
    fail(ErrorCode::invalid, "the term {} is too far in the future", raw(theirs.term));
  }
  start_term(theirs.term, now);
}

void RoomRecords::start_term(Term above, WallTime now) {
  // With a clock that lags, two restores of one backup would both count up to the same term.
  const Term by_clock{microseconds_of(now)};
  const Term term = by_clock > above ? by_clock : Term{raw(above) + 1 + (salt_ % salt_range)};
  tables_.all_or_nothing([&] { confirmed_.start_term(term); });
}

void RoomRecords::rule_on(std::span<const PushPtr> pushes, const RuleHook& rule,
                          RecordsDiff* changes, const Ruling* refusal) {
  const Lookup lookup = [this](std::string_view id) { return confirmed_.record(id); };
  tables_.all_or_nothing([&] {
    for (const PushPtr& push : pushes) {
      const Counter decided = confirmed_.decided(push->dot.replica);
      if (push->dot.counter <= decided) continue;

      Judgement judgement = refusal ? Judgement{.ruling = *refusal} : judge(*push, lookup, rule);
      RulingEntry entry{push->dot, std::move(judgement.effect)};
      if (push->after > decided) {
        entry.refusals.push_back(
            {{push->dot.replica, push->after},
             decided,
             {Outcome::discard, Reason::room_reset, "the room was restored, and lost this edit"}});
      }
      if (judgement.ruling.outcome != Outcome::commit) {
        entry.refusals.push_back(
            {push->dot, std::max(push->after, decided), std::move(judgement.ruling)});
      }
      take(entry, judgement.changes);
      if (changes != nullptr) squash(*changes, to_records_diff(judgement.changes));
    }
    confirmed_.prune();
  });
}

void RoomRecords::commit(const Edit& edit) {
  tables_.all_or_nothing([&] {
    take({.effect = edit.request.diff}, edit.changes);
    confirmed_.prune();
  });
}

void RoomRecords::take(const RulingEntry& entry, std::span<const RecordChange> changes) {
  confirmed_.take(entry, changes, std::make_shared<const std::string>(pack(entry)));
}

}  // namespace ferry::rebase
