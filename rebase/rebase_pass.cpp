#include "rebase/rebase_pass.hpp"

namespace ferry::rebase {

void RebasePass::touch(std::string_view id, bool needs_refold, ReplicaId author) {
  Touched& touched = note(id);
  touched.needs_refold |= needs_refold;
  if (touched.trail) touched.trail->has_other_authors |= author != self_;
}

void RebasePass::add(const Push& push) {
  for (const RecordOp& op : push.request.diff) {
    Touched& touched = note(op.id);
    if (touched.trail) touched.trail->added.insert(push.dot);
    const PendingOp& last = pending_.ops_on(op.id)->rbegin()->second;
    if (last.op != &op) touched.needs_refold = true;
    if (touched.needs_refold) continue;
    Value record = view_.synced(op.id);
    view_.speculate(op.id, nullptr);  // So that the record is not shared, and changes in place.
    view_.fold(last, record);
    view_.speculate(op.id, std::move(record));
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
    const PendingPushes::OpsInOrder* ops = pending_.ops_on(id);
    if (ops == nullptr) {
      if (touched.was_pending) view_.confirm(id);
    } else if (touched.needs_refold) {
      view_.refold(id, *ops);
    }
    if (!interest_.in_changes && !touched.trail) continue;
    RecordChange change{id, std::move(touched.before), view_.get(id)};
    if (touched.trail) news.disturbances.push_back(disturbance_of(change, touched));
    if (interest_.in_changes) news.changes.push_back(std::move(change));
  }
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
