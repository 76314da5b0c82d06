#include "rebase/device_records.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "rebase/groundwork.hpp"
#include "rebase/lost_work.hpp"
#include "rebase/schema/stored_schema.hpp"

namespace ferry::rebase {
namespace {

bool can_replace(const Push& earlier, const Request& later, SchemaVersion version) {
  return earlier.schema_version == version && earlier.request.guards.empty() &&
         later.guards.empty() && set_same_paths(earlier.request.diff, later.diff);
}

// A copy of an open folder can spread a push that its author then withdraws. Whoever holds both
// that and the push which stands in for it must show what the author does.

bool withdraws(const Push& later, const Push& earlier) {
  return later.request.diff.empty() && later.dot.replica == earlier.dot.replica &&
         later.after < earlier.dot.counter && earlier.dot.counter < later.dot.counter;
}

bool is_withdrawn(const Push& push, PendingPushes& pending) {
  return std::ranges::any_of(pending.in_order(),
                             [&](const auto& held) { return withdraws(*held.second.push, push); });
}

void drop_withdrawn(const Push& stand_in, PendingPushes& pending, RebasePass& pass) {
  for (const PendingPush& held : pending.through(stand_in.dot)) {
    if (!withdraws(stand_in, *held.push)) continue;
    for (const RecordOp& op : held.push->request.diff) pass.touch(op.id, true);
    pending.erase(*held.push);
  }
}

[[noreturn]] void refuse_other_history() {
  fail(ErrorCode::network,
       "the other side's state does not continue the history that is held here");
}

/// Whether a push's op, left out of the fold, is made up for by this effect, if there is any.
bool is_absorbed(const RecordOp& asked, const RecordOp* effect, const Value& before) {
  if (effect != nullptr && *effect == asked) return true;
  Value as_asked = before;
  apply_op(asked, as_asked);
  Value as_done = before;
  if (effect != nullptr) apply_op(*effect, as_done);
  return as_asked == as_done;
}

void touch_records_of(std::span<const PushPtr> pushes, RebasePass& pass) {
  for (const PushPtr& push : pushes) {
    for (const RecordOp& op : push->request.diff) pass.touch(op.id, true);
  }
}

}  // namespace

DeviceRecords::DeviceRecords(Tables& tables, ReplicaId replica, Retention retention)
    : tables_(tables),
      schema_(StoredSchema::read(tables.rows()).schema),
      confirmed_(tables, retention),
      pending_(tables),
      view_(tables, confirmed_, schema_),
      refusals_(tables),
      last_dot_{replica, {}} {}

SchemaVersion DeviceRecords::version() {
  return schema_->exists() ? schema_->version() : confirmed_.schema_version();
}

bool DeviceRecords::can_take(SchemaVersion offered) {
  const SchemaVersion held = confirmed_.schema_version();
  if (offered <= held) return offered == held;
  return !schema_->exists() || (schema_->oldest() <= offered && offered <= schema_->version());
}

PushPtr DeviceRecords::commit(Edit& edit, std::string author, WallTime now) {
  for (RecordChange& change : edit.changes) {
    if (!schema_->exists()) break;
    Value filled = schema_->validated(change.after);
    if (schema_->is_local(change.id)) change.after = std::move(filled);  // No room will do it.
  }
  const auto is_local = [&](const auto& part) { return schema_->is_local(part.id); };
  std::erase_if(edit.request.diff, is_local);
  std::erase_if(edit.request.guards, is_local);
  PushPtr made = edit.request.diff.empty() ? nullptr : push(edit, std::move(author), now);
  for (const RecordChange& change : edit.changes) {
    if (!is_local(change)) {
      view_.speculate(change.id, change.after);
    } else {
      view_.locals().set(change.id,
                         change.after.is_null() ? std::nullopt : std::optional(change.after));
    }
  }
  return made;
}

PushPtr DeviceRecords::push(Edit& edit, std::string author, WallTime now) {
  const std::size_t bytes = require_request_size(edit.request);
  const SchemaVersion made_at =
      edit.older_version == SchemaVersion::none ? version() : edit.older_version;
  if (last_dot_.counter == Counter{}) first_push_clock_ = confirmed_.position().clock;
  const PushPtr replaced =
      squashable_ && can_replace(*squashable_, edit.request, made_at) ? squashable_ : nullptr;
  auto push =
      std::make_shared<const Push>(Push{.dot = {last_dot_.replica, successor(last_dot_.counter)},
                                        .after = replaced ? replaced->after : last_dot_.counter,
                                        .stamp = next_stamp(pending_.highest_stamp(), now),
                                        .author = std::move(author),
                                        .schema_version = made_at,
                                        .request = std::move(edit.request),
                                        .bytes = bytes});
  if (replaced) pending_.erase(*replaced);
  pending_.insert({push, true});

  last_dot_ = push->dot;
  squashable_ = push;
  return push;
}

void DeviceRecords::share(const Push& push) {
  if (push.dot == last_dot_) squashable_.reset();
  if (push.dot.replica == last_dot_.replica)
    last_shared_ = std::max(last_shared_, push.dot.counter);
}

Verdicts DeviceRecords::verdicts(ReplicaId replica) {
  return confirmed_.verdicts({replica, Counter{1}},
                             replica == last_dot_.replica ? first_push_clock_ : Clock{});
}

template <class Work>
News DeviceRecords::in_one_pass(const Interest& interest, Work work, bool can_fail) {
  News news;
  const auto run = [&] {
    RebasePass pass(view_, pending_, *schema_, last_dot_.replica, interest);
    work(pass, news);
    pass.finish(news);
    confirmed_.prune();
  };
  can_fail ? tables_.all_or_nothing(run) : run();
  return news;
}

News DeviceRecords::receive(const Delta* snapshot, std::span<const PushPtr> pushes,
                            const Interest& interest) {
  const auto is_new = [this](const Push& push, const VectorClock& heads) {
    if (push.dot.counter <= confirmed_.decided(push.dot.replica)) return false;
    return !heads.covers(push.dot) ||
           (!pending_.contains(push.dot) && !is_withdrawn(push, pending_));
  };
  const auto take_all = [&](RebasePass& pass, News& news) {
    // Once a first snapshot is in, nothing shows that its records were not there before.
    if (snapshot != nullptr && is_first(*snapshot)) touch_records_of(pushes, pass);
    if (snapshot != nullptr) install(*snapshot, pass, news);
    VectorClock heads = pending_.heads();
    for (const PushPtr& push : pushes) {
      if (!is_new(*push, heads)) continue;
      heads.include(push->dot);
      if (push->request.diff.empty()) drop_withdrawn(*push, pending_, pass);
      if (squashable_ && push->order() > squashable_->order()) squashable_.reset();
      pending_.insert({push, false});
      pass.add(*push);
    }
  };
  // Being ready to take it all back means encoding every row, which nothing else asks of a document
  // in memory.
  const bool can_fail = snapshot != nullptr || tables_.rows().is_lasting() || schema_->exists() ||
                        pending_.size() + pushes.size() > limits::pending_pushes;
  return in_one_pass(interest, take_all, can_fail);
}

News DeviceRecords::receive(const Rulings& rulings, const Interest& interest) {
  const Position here = confirmed_.position();
  const Position from = rulings.from();
  if (from.term != here.term || from.clock > here.clock ||
      rulings.to.schema_version != confirmed_.schema_version()) {
    refuse_other_history();
  }
  return in_one_pass(interest, [&](RebasePass& pass, News& news) {
    std::vector<PendingPush> decided;
    const std::uint64_t known = raw(here.clock) - raw(from.clock);
    for (const PackedRuling& packed : std::span(rulings.entries).subspan(known)) {
      take(packed, pass, decided);
    }
    settle(decided, here.clock, pass, news);
  });
}

void DeviceRecords::take(const PackedRuling& packed, RebasePass& pass,
                         std::vector<PendingPush>& decided) {
  const auto entry = unpack_as<RulingEntry>(*packed);
  // The op of the push that is being ruled on, if it comes first in a record's fold.
  const auto leading_op = [&](std::string_view id) -> const RecordOp* {
    const auto* ops = pending_.ops_on(id);
    if (ops == nullptr || ops->begin()->first.dot != entry.dot) return nullptr;
    // An op and its effect can be compared only if neither has to be migrated.
    const PendingOp& first = ops->begin()->second;
    const bool is_old =
        schema_->is_behind(first.schema_version) || schema_->is_behind(confirmed_.schema_version());
    return is_old ? nullptr : first.op;
  };

  for (const RecordOp& effect : entry.effect) {
    const RecordOp* asked = leading_op(effect.id);
    pass.touch(effect.id,
               asked == nullptr || !is_absorbed(*asked, &effect, confirmed_.record(effect.id)),
               entry.dot.replica);
  }
  for (PendingPush& pending : pending_.through(entry.dot)) {
    for (const RecordOp& asked : pending.push->request.diff) {
      const bool is_leading = leading_op(asked.id) == &asked;
      if (is_leading && std::ranges::binary_search(entry.effect, asked.id, {}, &RecordOp::id))
        continue;

      pass.touch(asked.id, !is_leading || !is_absorbed(asked, nullptr, confirmed_.record(asked.id)),
                 entry.dot.replica);
    }
    pending_.erase(*pending.push);
    decided.push_back(std::move(pending));
  }
  std::vector<RecordChange> changes;
  for (const RecordOp& effect : entry.effect)
    changes.push_back({.id = effect.id, .after = confirmed_.patched(effect)});
  confirmed_.take(entry, changes, packed);
}

News DeviceRecords::receive(const Delta& delta, const Interest& interest) {
  if (delta.from && (!continues(delta) || delta.from->clock > confirmed_.position().clock ||
                     delta.to.schema_version != confirmed_.schema_version()))
    refuse_other_history();
  return in_one_pass(interest, [&](RebasePass& pass, News& news) { install(delta, pass, news); });
}

bool DeviceRecords::continues(const Delta& delta) {
  return delta.terms.contains(confirmed_.position(), delta.to.position.clock);
}

void DeviceRecords::install(const Delta& delta, RebasePass& pass, News& news) {
  Clock undecided_at = confirmed_.position().clock;
  if (!continues(delta)) {
    undecided_at = first_push_clock_ = {};

    for (Request& lost : find_lost_work(confirmed_, delta, *schema_)) {
      const Ruling ruling{Outcome::discard, Reason::room_reset,
                          "the room was restored or made anew, and lost these changes"};
      news.refusals.push_back(refusals_.keep({0, {}, ruling, version(), std::move(lost)}));
    }
  }
  if (delta.to.schema_version != confirmed_.schema_version()) {
    // Even a record whose bytes stay the same may now read otherwise.
    for (const ClockedRow& row : confirmed_.records({})) pass.touch(row.key, true);
  }
  const auto touch = [&](std::string_view id) { pass.touch(id, true); };
  confirmed_.install(delta, touch,
                     is_first(delta) ? std::optional(open_first(delta, pass, news)) : std::nullopt);

  std::vector<PendingPush> decided;
  for (const ClockedRow& row : delta.decided) {
    const auto entry = unpack_as<Decided>(row.content);
    for (PendingPush& pending : pending_.through({entry.replica, entry.counter})) {
      for (const RecordOp& op : pending.push->request.diff) pass.touch(op.id, true);
      pending_.erase(*pending.push);
      decided.push_back(std::move(pending));
    }
  }
  settle(decided, undecided_at, pass, news);
}

/// Touches only those of its records that something here is built on.
ClockedTable::Layout DeviceRecords::open_first(const Delta& snapshot, RebasePass& pass,
                                               News& news) {
  const Interest& interest = pass.interest();
  Groundwork work = snapshot.groundwork
                        ? std::move(*snapshot.groundwork)
                        : Groundwork(snapshot, interest.in_changes ? schema_.get() : nullptr);
  const auto touch_each = [&](const std::vector<std::string>& ids) {
    for (const std::string& id : ids) {
      if (work.layout.rows.contains(row_key(Table::records, id))) pass.touch(id, true);
    }
  };
  touch_each(pending_.records());
  if (interest.in_record) touch_each(interest.records());
  if (interest.in_changes && work.shown) {
    news.arrived = std::move(*work.shown);
  } else if (interest.in_changes) {
    for (const ClockedRow& row : snapshot.records) pass.touch(row.key, true);
  }
  return std::move(work.layout);
}

void DeviceRecords::settle(std::span<const PendingPush> decided, Clock undecided_at,
                           RebasePass& pass, News& news) {
  std::map<ReplicaId, Verdicts> verdicts;
  for (const auto& [push, is_own] : decided) {
    if (!is_own) {
      pass.note_decided(push, false);
      continue;
    }
    share(*push);  // A copy of this folder may have taken it to the room.
    auto known = verdicts.find(push->dot.replica);
    if (known == verdicts.end()) {
      known =
          verdicts.emplace(push->dot.replica, confirmed_.verdicts(push->dot, undecided_at)).first;
    }
    Ruling ruling = known->second.of(push->dot.counter);
    pass.note_decided(push, ruling.outcome != Outcome::commit);
    if (ruling.outcome != Outcome::commit) {
      news.refusals.push_back(
          refusals_.keep({0, push->dot, std::move(ruling), push->schema_version, push->request,
                          known->second.skipped_of(push->dot.counter)}));
    }
  }
}

}  // namespace ferry::rebase
