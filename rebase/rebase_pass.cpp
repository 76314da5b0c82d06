#include "rebase/rebase_pass.hpp"

namespace ferry::rebase {

void RebasePass::touch(std::string_view id, bool needs_refold, ReplicaId author) {
  Touched& touched = note(id);
  touched.needs_refold |= needs_refold;
  touched.may_be_settled = true;
  if (touched.trail) touched.trail->has_other_authors |= author != self_;
}

void RebasePass::add(const Push& push) {
  const bool is_last = pending_.in_order().rbegin()->first.dot == push.dot;
  for (const RecordOp& op : push.request.diff) {
    if (is_last && is_unseen(op.id)) {
      view_.extend(op.id, {&op, push.schema_version});
      continue;
    }
    Touched& touched = note(op.id);
    if (touched.trail) touched.trail->added.insert(push.dot);
    // A push that comes last of all comes last on each of its records.
    if (!is_last && pending_.ops_on(op.id)->rbegin()->second.op != &op) touched.needs_refold = true;
    if (!touched.needs_refold) view_.extend(op.id, {&op, push.schema_version});
  }
}

void RebasePass::note_decided(const PushPtr& push, bool is_refused_here) {
  if (!interest_.in_record) return;
  for (const RecordOp& op : push->request.diff) {
    Trail* trail = note(op.id).trail.get();
    if (trail == nullptr) continue;
    if (is_refused_here && push->dot.replica == self_) {
      trail->refused.push_back(push);
    } else {
      trail->decided[push->order()] = {push, {&op, push->schema_version}};
    }
  }
}

void RebasePass::finish(News& news) {
  for (auto& [id, touched] : touched_) {
    if (touched.may_be_settled || touched.needs_refold) settle(id, touched);
    if (!interest_.in_changes && !touched.trail) continue;
    RecordChange change{id, std::move(touched.before), view_.get(id)};
    if (touched.trail) news.disturbances.push_back(disturbance_of(change, touched));
    if (interest_.in_changes) news.changes.push_back(std::move(change));
  }
}

void RebasePass::settle(std::string_view id, const Touched& touched) {
  const PendingPushes::OpsInOrder* ops = pending_.ops_on(id);
  if (ops == nullptr) {
    if (touched.was_pending) view_.confirm(id);
  } else if (touched.needs_refold) {
    view_.refold(id, *ops);
  }
}

/// Whether nothing has to be noted of a record that only gains a push.
bool RebasePass::is_unseen(std::string_view id) const {
  return touched_.empty() && !interest_.in_changes &&
         !(interest_.in_record && interest_.in_record(id));
}

RebasePass::Touched& RebasePass::note(std::string_view id) {
  if (const auto found = touched_.find(id); found != touched_.end()) return found->second;
  Touched touched{.was_pending = view_.is_speculative(id)};
  if (interest_.in_record && interest_.in_record(id) && !schema_.is_local(id)) {
    touched.trail = std::make_unique<Trail>(Trail{view_.base(id)});
  }
  if (interest_.in_changes || touched.trail) touched.before = view_.get(id);
  return touched_[std::string(id)] = std::move(touched);
}

Disturbance RebasePass::disturbance_of(RecordChange seen, Touched& touched) {
  Trail& trail = *touched.trail;
  Disturbance disturbance{.seen = std::move(seen), .refused = std::move(trail.refused)};
  const std::string& id = disturbance.seen.id;

  // With no refold, nothing has changed underneath, and so this costs no more than the refold did.
  if (touched.needs_refold) {
    disturbance.expected = std::move(trail.base);
    disturbance.actual = view_.base(id);
    for (const auto& [order, decided] : trail.decided) {
      view_.fold(decided.second, disturbance.expected);
    }
    static const PendingPushes::OpsInOrder none;
    const PendingPushes::OpsInOrder* ops = pending_.ops_on(id);
    for (const auto& [order, pending] : ops ? *ops : none) {
      if (order.dot.replica == self_) {
        disturbance.last_own_pending = order.dot.counter;
        continue;
      }
      view_.fold(pending, disturbance.actual);
      if (!trail.added.contains(order.dot)) view_.fold(pending, disturbance.expected);
    }
  }
  disturbance.is_by_others =
      !trail.added.empty() ||
      (trail.has_other_authors && !schema_.is_alike(disturbance.expected, disturbance.actual));
  return disturbance;
}

}  // namespace ferry::rebase
