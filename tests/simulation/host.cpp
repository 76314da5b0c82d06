#include "tests/simulation/host.hpp"

namespace ferry::simulation {

std::vector<engine::Outgoing> Host::commit_round() {
  std::optional<engine::Round> round = std::exchange(round_, std::nullopt);
  if (!round) return {};
  if (const auto& batch = round->batch()) disk_->commit({&*batch, 1});
  return std::move(*round).committed();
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
  for (auto& delivery : std::exchange(unwritten_, {})) deliveries_.push_back(std::move(delivery));
  return Host::commit_round();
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
