// The calls of `DeviceRecords` that take back pushes which nobody else has seen.
#include <algorithm>
#include <ranges>

#include "rebase/device_records.hpp"

namespace ferry::rebase {

/// The last pushes of the view, oldest first, that are unshared and touch only these records.
std::vector<PushPtr> DeviceRecords::unshared_pushes_on(
    const std::map<std::string, Value>& records) {
  const auto is_among = [&](const RecordOp& op) { return records.contains(op.id); };
  std::vector<PushPtr> pushes;
  for (const auto& [order, pending] : std::views::reverse(pending_.in_order())) {
    const bool is_unshared =
        order.dot.replica == last_dot_.replica && order.dot.counter > last_shared_;
    if (!is_unshared || !std::ranges::all_of(pending.push->request.diff, is_among)) break;
    pushes.push_back(pending.push);
  }
  std::ranges::reverse(pushes);
  return pushes;
}

PushPtr DeviceRecords::withdraw(const Edit& edit, std::string author, WallTime now) {
  std::map<std::string, Value> wanted;
  for (const RecordChange& change : edit.changes) {
    if (schema_->is_local(change.id)) return nullptr;
    wanted[change.id] = change.after;
  }
  const std::vector<PushPtr> latest = unshared_pushes_on(wanted);
  if (latest.empty() || latest.back()->dot != last_dot_) return nullptr;

  std::map<std::string, Value> records;
  for (const auto& [id, record] : wanted) {
    Value& before = records[id] = view_.base(id);
    const PendingPushes::OpsInOrder* ops = pending_.ops_on(id);
    if (ops == nullptr) return nullptr;
    for (auto op = ops->begin(); op != ops->lower_bound(latest.front()->order()); ++op)
      view_.fold(op->second, before);
  }
  std::span<const PushPtr> withdrawn;
  for (std::size_t at = 0; at < latest.size(); ++at) {
    if (records == wanted) withdrawn = std::span(latest).subspan(at);
    for (const RecordOp& op : latest[at]->request.diff)
      view_.fold({&op, latest[at]->schema_version}, records.at(op.id));
  }
  if (withdrawn.empty()) return nullptr;

  // Their dots are ruled on with this one's, as after any squash.
  auto push =
      std::make_shared<const Push>(Push{.dot = {last_dot_.replica, successor(last_dot_.counter)},
                                        .after = withdrawn.front()->after,
                                        .stamp = next_stamp(pending_.highest_stamp(), now),
                                        .author = std::move(author),
                                        .schema_version = version(),
                                        .bytes = require_request_size({})});
  for (const PushPtr& each : withdrawn) pending_.erase(*each);
  pending_.insert({push, true});
  for (auto& [id, record] : wanted) {
    pending_.ops_on(id) == nullptr ? view_.confirm(id) : view_.speculate(id, std::move(record));
  }
  last_dot_ = push->dot;
  squashable_.reset();
  return push;
}

}  // namespace ferry::rebase
