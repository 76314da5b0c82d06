#include "rebase/records_diff.hpp"

namespace ferry::rebase {
namespace {

void squash_added(RecordsDiff& net, const std::string& id, const Value& record) {
  if (const auto removed = net.removed.extract(id)) {
    if (removed.mapped() != record) net.updated[id] = {removed.mapped(), record};
  } else {
    net.added[id] = record;
  }
}

void squash_updated(RecordsDiff& net, const std::string& id, const RecordsDiff::Update& update) {
  net.removed.erase(id);
  if (const auto added = net.added.find(id); added != net.added.end()) {
    added->second = update.to;
    net.updated.erase(id);
  } else {
    net.updated.try_emplace(id, update).first->second.to = update.to;
  }
}

void squash_removed(RecordsDiff& net, const std::string& id, const Value& record) {
  if (net.added.erase(id) > 0) return;
  const auto updated = net.updated.extract(id);
  net.removed[id] = updated ? updated.mapped().from : record;
}

}  // namespace

RecordsDiff to_records_diff(std::span<const RecordChange> changes) {
  RecordsDiff diff;
  for (const auto& [id, before, after] : changes) {
    if (before == after) continue;
    if (before.is_null()) {
      diff.added[id] = after;
    } else if (after.is_null()) {
      diff.removed[id] = before;
    } else {
      diff.updated[id] = {before, after};
    }
  }
  return diff;
}

void squash(RecordsDiff& net, const RecordsDiff& later) {
  for (const auto& [id, record] : later.added) squash_added(net, id, record);
  for (const auto& [id, update] : later.updated) squash_updated(net, id, update);
  for (const auto& [id, record] : later.removed) squash_removed(net, id, record);
}

RecordsDiff reverse(RecordsDiff diff) {
  diff.added.swap(diff.removed);
  for (auto& [id, update] : diff.updated) std::swap(update.from, update.to);
  return diff;
}

}  // namespace ferry::rebase
