#include "tests/simulation/host.hpp"

#include <algorithm>

namespace ferry::simulation {

void Host::begin_round(SteadyTime now) {
  round_ = node().begin_round(now);
  last_fate_ = Fate::written;
  if (on_round_begun) on_round_begun();
}

std::vector<engine::Outgoing> Host::commit_round() {
  if (!round_ || is_losing_power() || !submit()) return {};
  return std::exchange(round_, std::nullopt).value().committed();
}

bool Host::submit() {
  const std::optional<RowBatch>& batch = round_->batch();
  const Fate fate = last_fate_ = batch && fate_of_commit ? fate_of_commit() : Fate::written;
  if (fate == Fate::written || fate == Fate::written_but_failed || fate == Fate::power_lost_after) {
    if (batch) disk_->commit({&*batch, 1});
    if (on_round_stored) on_round_stored();
  }
  return fate == Fate::written;
}

bool Host::round_changes(Table table, bool to_a_value) const {
  if (!round_ || !round_->batch()) return false;
  const RowChanges& rows = *round_->batch()->changes;
  const std::string prefix = row_key(table);
  return std::any_of(rows.lower_bound(prefix), rows.lower_bound(end_of_prefix(prefix)),
                     [&](const auto& row) { return row.second.has_value() == to_a_value; });
}

DeviceHost::DeviceHost(Disk disk, ReplicaId replica, engine::NodeTuning tuning)
    : Host(std::move(disk)), tuning_(tuning) {
  DeviceHost::restart(replica, {});
}

void DeviceHost::restart(ReplicaId replica, WallTime now) {
  crash();
  node_ = std::make_unique<engine::DeviceNode>(disk(), replica, SteadyTime(now), tuning_);
}

RoomHost::RoomHost(std::string name, Rule rule, WallTime now, engine::NodeTuning tuning)
    : Host(empty_disk()), name_(std::move(name)), rule_(std::move(rule)), tuning_(tuning) {
  restart(ReplicaId{raw(last_counter)}, now);
}

void RoomHost::begin_round(SteadyTime now) {
  Host::begin_round(now);
  unwritten_ = node_->web().take_deliveries(now);
}

std::vector<engine::Outgoing> RoomHost::commit_round() {
  std::vector<engine::Outgoing> messages = Host::commit_round();
  if (has_round()) return messages;
  for (auto& delivery : std::exchange(unwritten_, {})) deliveries_.push_back(std::move(delivery));
  return messages;
}

void RoomHost::restart(ReplicaId replica, WallTime now, Disk backup) {
  crash();
  unwritten_.clear();
  node_.reset();
  if (backup) replace_disk(std::move(backup));
  node_ = std::make_unique<engine::RoomNode>(disk(), name_, replica, rule_, now + clock_error,
                                             tuning_, schema);
}

}  // namespace ferry::simulation
