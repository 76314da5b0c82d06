// Sets up a `World`, and starts, stops and links its machines.
#include "tests/simulation/world.hpp"

namespace ferry::simulation {
namespace {

/// To fill two caches costs a good part of a seed.
constexpr std::uint64_t seeds_per_crowding = 20;

/// Mostly tiny limits, so that pruning and eviction happen all the time.
engine::NodeTuning random_tuning(Dice& dice) {
  if (dice.one_in(5)) return {};
  return {.retention = {.tombstones = 2 + dice.below(3),
                        .tombstones_after_pruning = dice.below(3),
                        .refusals = 1 + dice.below(30),
                        .terms = 2 + dice.below(8),
                        .recent_ruling_bytes = dice.below(600)},
          .shared_retention = {.log_bytes = dice.below(2000),
                               .compaction_slack_bytes = dice.below(200),
                               .replicas_per_link = dice.below(12),
                               .piece_bytes = 100 + dice.below(1000)},
          .batch_bytes = 1 + dice.below(500),
          .undo_depth = dice.below(8)};
}

void count_message(Coverage& coverage, const engine::Message& message) {
  if (std::holds_alternative<rebase::Rulings>(message)) ++coverage["recent rulings"];
  if (std::holds_alternative<engine::SharedMessages>(message)) ++coverage["shared messages"];
  if (std::holds_alternative<engine::SharedState>(message)) ++coverage["shared saved state"];
  if (const auto* delta = std::get_if<rebase::Delta>(&message)) {
    ++coverage[delta->from ? "delta" : "snapshot"];
    if (delta->tombstone_horizon > Clock{}) ++coverage["pruned tombstones"];
  }
}

}  // namespace

World::World(const Course& course, Mishaps& mishaps, Coverage& coverage)
    : mishaps_(mishaps),
      is_short_(course.is_short),
      crowds_caches_(!is_short_ && course.seed % seeds_per_crowding == 0),
      dice_(course.seed),
      tuning_(random_tuning(dice_)),
      may_restore_(dice_.one_in(2)),
      is_roomless_(dice_.one_in(8)),
      chronicle_{coverage},
      network_(dice_.one_in(4) ? engine::Chunking{200, 300} : engine::Chunking{}),
      room_(chronicle_, network_.now(), tuning_, !dice_.one_in(4)) {
  mishaps_.watch(room_);
  network_.coverage = &coverage;
  network_.on_message = [&coverage](const engine::Message& message) {
    count_message(coverage, message);
  };
  for (std::size_t left = 2 + dice_.below(3); left > 0; --left) add_device(nullptr);
  for (std::size_t left = dice_.below(3); left > 0; --left)
    web_clients_.emplace_back(chronicle_, room_);
}

void World::run() {
  suffer_chaos();
  if (crowds_caches_) crowd_caches();
  heal();
  if (is_short_) return;
  if (dice_.one_in(4)) survive_damage();
  mishaps_.mend_disks();
  check_web_clients();
  work_offline_as_a_group();
  check_presence();
}

engine::LinkId World::link_as_reader(CheckedDevice& device) {
  const engine::LinkId link = network_.link(device, room_, Grant{"reader", true});
  room_.note_reader(link, device.own_replicas());
  return link;
}

void World::add_device(CheckedDevice* original) {
  const engine::ReplicaProof proof = dice_.proof();
  devices_.push_back(std::make_unique<CheckedDevice>(chronicle_, replica_proven_by(proof), tuning_,
                                                     !dice_.one_in(4), original));
  devices_.back()->node().set_proof(proof);
  mishaps_.watch(*devices_.back());
  if (original != nullptr) ++chronicle_.coverage["copied folder"];
}

void World::hang_up_web_clients() {
  for (CheckedWebClient& client : web_clients_) client.hang_up(SteadyTime(network_.now()));
}

void World::restart(CheckedDevice& device) {
  network_.isolate(device);
  const engine::ReplicaProof proof = dice_.proof();
  device.restart(replica_proven_by(proof), network_.now());
  device.node().set_proof(proof);
}

void World::restart_room() {
  network_.isolate(room_);
  hang_up_web_clients();
  room_.crash_and_restart(dice_.replica(), network_.now());
}

void World::unload_room() {
  network_.isolate(room_);
  hang_up_web_clients();
  network_.commit_round(room_);
  if (room_.has_round()) return;
  network_.flush(room_);
  if (!room_.has_round()) room_.unload_and_load(dice_.replica(), network_.now());
}

bool World::restart_the_powerless() {
  bool is_any = mishaps_.note_power_loss(room_);
  if (is_any) restart_room();
  for (const auto& device : devices_) {
    if (!mishaps_.note_power_loss(*device)) continue;
    restart(*device);
    is_any = true;
  }
  return is_any;
}

void World::restore_room() {
  hang_up_web_clients();
  network_.isolate(room_);
  if (dice_.one_in(2)) room_.clock_error -= std::chrono::hours(1);  // Its machine is set back too.
  room_.restore(dice_.replica(), network_.now());
}

/// Starts again on fresh links whenever one closes or a machine loses power, as real devices do.
void World::settle(const std::function<void()>& link_up) {
  constexpr int most_attempts = 10;
  for (int attempt = 0; attempt < most_attempts;) {
    for (const engine::LinkId link : network_.links()) network_.cut(link);
    link_up();
    network_.settle();
    const bool was_power_lost = restart_the_powerless();
    if (check_link_errors()) {
      ++attempt;
    } else if (!was_power_lost) {
      return;
    }
  }
  throw Violation("links keep closing");
}

void World::link_devices_in_a_line() {
  for (std::size_t at = 1; at < devices_.size(); ++at)
    network_.link(*devices_[at - 1], *devices_[at]);
}

void World::link_devices_to_room() {
  for (const auto& device : devices_) network_.link(*device, room_);
}

bool World::check_link_errors() {
  const std::vector<Error> errors = network_.take_errors();
  for (const Error& error : errors) {
    if (!chronicle_.room_was_restored || error.code != ErrorCode::network) {
      throw Violation("a link closed: " + error.message);
    }
  }
  return !errors.empty();
}

Host& World::any_host() {
  if (dice_.one_in(devices_.size() + 1)) return room_;
  return any_device();
}

}  // namespace ferry::simulation
