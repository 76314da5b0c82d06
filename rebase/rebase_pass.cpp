#include "rebase/rebase_pass.hpp"

namespace ferry::rebase {

void RebasePass::add(const Push& push) {
  for (const RecordOp& op : push.request.diff) {
    Touched& touched = note(op.id);
    if (pending_.ops_on(op.id)->rbegin()->second != &op) touched.needs_refold = true;
    if (touched.needs_refold) continue;
    Value record = view_.get(op.id);
    apply_op(op, record);
    view_.speculate(op.id, std::move(record));
  }
}

std::vector<RecordChange> RebasePass::finish() {
  std::vector<RecordChange> changes;
  for (auto& [id, touched] : touched_) {
    const PendingPushes::OpsInOrder* ops = pending_.ops_on(id);
    if (ops == nullptr) {
      if (touched.was_pending) view_.confirm(id);
    } else if (touched.needs_refold) {
      Value record = confirmed_.record(id);
      for (const auto& [order, op] : *ops) apply_op(*op, record);
      view_.speculate(id, std::move(record));
    }
    if (is_watching_) changes.push_back({id, std::move(touched.before), view_.get(id)});
  }
  return changes;
}

RebasePass::Touched& RebasePass::note(std::string_view id) {
  if (const auto found = touched_.find(id); found != touched_.end()) return found->second;
  const bool was_pending = view_.is_speculative(id);
  return touched_[std::string(id)] = {is_watching_ ? view_.get(id) : Value(), was_pending};
}

}  // namespace ferry::rebase
