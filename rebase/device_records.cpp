#include "rebase/device_records.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "rebase/lost_work.hpp"

namespace ferry::rebase {
namespace {

bool can_replace(const Push& earlier, const Request& later) {
  return earlier.request.guards.empty() && later.guards.empty() &&
         set_same_paths(earlier.request.diff, later.diff);
}

[[noreturn]] void refuse_other_history() {
  fail(ErrorCode::network,
       "the other side's state does not continue the history that is held here");
}

/// Whether a push's op, left out of the fold, is made up for by this change of confirmed state.
bool is_absorbed(const RecordOp& asked, const RecordOp* effect, const Value& before,
                 const Value& after) {
  if (effect != nullptr && *effect == asked) return true;
  Value record = before;
  apply_op(asked, record);
  return record == after;
}

}  // namespace

DeviceRecords::DeviceRecords(Tables& tables, ReplicaId replica, Retention retention)
    : tables_(tables),
      confirmed_(tables, retention),
      pending_(tables),
      view_(tables, confirmed_),
      refusals_(tables),
      last_dot_{replica, {}} {}

PushPtr DeviceRecords::push(Edit& edit, std::string author, WallTime now) {
  if (last_dot_.counter == Counter{}) first_push_clock_ = confirmed_.position().clock;
  const PushPtr replaced =
      squashable_ && can_replace(*squashable_, edit.request) ? squashable_ : nullptr;
  auto push =
      std::make_shared<const Push>(Push{.dot = {last_dot_.replica, successor(last_dot_.counter)},
                                        .after = replaced ? replaced->after : last_dot_.counter,
                                        .stamp = next_stamp(pending_.highest_stamp(), now),
                                        .author = std::move(author),
                                        .request = std::move(edit.request),
                                        .bytes = edit.bytes});
  if (replaced) pending_.erase(*replaced);
  pending_.insert({push, true});
  for (const RecordChange& change : edit.changes) view_.speculate(change.id, change.after);
  last_dot_ = push->dot;
  squashable_ = push;
  return push;
}

void DeviceRecords::share(const Push& push) {
  if (push.dot == last_dot_) squashable_.reset();
}

Verdicts DeviceRecords::verdicts(ReplicaId replica) {
  return confirmed_.verdicts({replica, Counter{1}},
                             replica == last_dot_.replica ? first_push_clock_ : Clock{});
}

template <class Work>
News DeviceRecords::in_one_pass(bool is_watching, Work work) {
  News news;
  tables_.all_or_nothing([&] {
    RebasePass pass(view_, confirmed_, pending_, is_watching);
    work(pass, news);
    news.changes = pass.finish();
    confirmed_.prune();
  });
  return news;
}

News DeviceRecords::receive(const Delta* snapshot, std::span<const PushPtr> pushes,
                            bool is_watching) {
  return in_one_pass(is_watching, [&](RebasePass& pass, News& news) {
    if (snapshot != nullptr) install(*snapshot, pass, news);
    for (const PushPtr& push : pushes) {
      if (pending_.contains(push->dot)) continue;
      if (push->dot.counter <= confirmed_.decided(push->dot.replica)) continue;
      if (squashable_ && push->order() > squashable_->order()) squashable_.reset();
      pending_.insert({push, false});
      pass.add(*push);
    }
  });
}

News DeviceRecords::receive(const Rulings& rulings, bool is_watching) {
  const Position here = confirmed_.position();
  const Position from = rulings.from();
  if (from.term != here.term || from.clock > here.clock) refuse_other_history();
  return in_one_pass(is_watching, [&](RebasePass& pass, News& news) {
    std::vector<PendingPush> decided;
    const std::uint64_t known = raw(here.clock) - raw(from.clock);
    for (const PackedRuling& packed : std::span(rulings.entries).subspan(known)) {
      take(packed, pass, decided);
    }
    settle(decided, here.clock, news);
  });
}

void DeviceRecords::take(const PackedRuling& packed, RebasePass& pass,
                         std::vector<PendingPush>& decided) {
  const auto entry = unpack_as<RulingEntry>(*packed);
  // The op of the push that is being ruled on, if it comes first in a record's fold.
  const auto leading_op = [&](std::string_view id) -> const RecordOp* {
    const auto* ops = pending_.ops_on(id);
    return ops != nullptr && ops->begin()->first.dot == entry.dot ? ops->begin()->second : nullptr;
  };

  std::vector<RecordChange> changes;
  for (const RecordOp& effect : entry.effect) {
    const Value before = confirmed_.record(effect.id);
    RecordChange& change = changes.emplace_back(RecordChange{effect.id, before, before});
    apply_op(effect, change.after);
    const RecordOp* asked = leading_op(effect.id);
    pass.touch(effect.id, asked == nullptr || !is_absorbed(*asked, &effect, before, change.after));
  }
  for (PendingPush& pending : pending_.through(entry.dot)) {
    for (const RecordOp& asked : pending.push->request.diff) {
      const bool is_leading = leading_op(asked.id) == &asked;
      if (is_leading && std::ranges::binary_search(entry.effect, asked.id, {}, &RecordOp::id))
        continue;
      const Value record = confirmed_.record(asked.id);
      pass.touch(asked.id, !is_leading || !is_absorbed(asked, nullptr, record, record));
    }
    pending_.erase(*pending.push);
    decided.push_back(std::move(pending));
  }
  confirmed_.take(entry, changes, packed);
}

News DeviceRecords::receive(const Delta& delta, bool is_watching) {
  if (delta.from && (!continues(delta) || delta.from->clock > confirmed_.position().clock))
    refuse_other_history();
  return in_one_pass(is_watching,
                     [&](RebasePass& pass, News& news) { install(delta, pass, news); });
}

bool DeviceRecords::continues(const Delta& delta) {
  return delta.terms.contains(confirmed_.position(), delta.to.position.clock);
}

void DeviceRecords::install(const Delta& delta, RebasePass& pass, News& news) {
  Clock undecided_at = confirmed_.position().clock;
  if (!continues(delta)) {
    undecided_at = first_push_clock_ = {};
    for (NetworkDiff& lost : find_lost_work(confirmed_, delta)) {
      const Ruling ruling{Outcome::discard, Reason::room_reset,
                          "the room was restored or made anew, and lost these changes"};
      news.refusals.push_back(refusals_.keep({}, ruling, {std::move(lost)}));
    }
  }
  confirmed_.install(delta, [&](std::string_view id) { pass.touch(id, true); });

  std::vector<PendingPush> decided;
  for (const ClockedRow& row : delta.decided) {
    const auto entry = unpack_as<Decided>(row.content);
    for (PendingPush& pending : pending_.through({entry.replica, entry.counter})) {
      for (const RecordOp& op : pending.push->request.diff) pass.touch(op.id, true);
      pending_.erase(*pending.push);
      decided.push_back(std::move(pending));
    }
  }
  settle(decided, undecided_at, news);
}

void DeviceRecords::settle(std::span<const PendingPush> decided, Clock undecided_at, News& news) {
  std::map<ReplicaId, Verdicts> verdicts;
  for (const auto& [push, is_own] : decided) {
    if (!is_own) continue;
    share(*push);  // A copy of this folder may have taken it to the room.
    auto known = verdicts.find(push->dot.replica);
    if (known == verdicts.end()) {
      known =
          verdicts.emplace(push->dot.replica, confirmed_.verdicts(push->dot, undecided_at)).first;
    }
    Ruling ruling = known->second.of(push->dot.counter);
    if (ruling.outcome != Outcome::commit) {
      news.refusals.push_back(refusals_.keep(push->dot, std::move(ruling), push->request));
    }
  }
}

}  // namespace ferry::rebase
