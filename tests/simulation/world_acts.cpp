// The acts of a `World` that follow the chaos, and what must hold at the end of each.
#include <algorithm>
#include <ranges>

#include "core/limits.hpp"
#include "engine/store_check.hpp"
#include "tests/simulation/random_edits.hpp"
#include "tests/simulation/world.hpp"

namespace ferry::simulation {
namespace {

constexpr int damaged_steps = 80;
constexpr int offline_steps = 120;

}  // namespace

void World::heal() {
  settle([this] { link_devices_in_a_line(); });
  for (const auto& device : devices_) {
    require(chronicle_.room_was_restored || device->view() == devices_.front()->view(),
            "G2: peers that hold the same updates differ");
    require(device->shared_clock() == devices_.front()->shared_clock(),
            "G2: peers differ in shared data");
  }
  // After a restore, a device may hold pushes that its peers take for ruled on.
  settle([this] {
    link_devices_in_a_line();
    for (const auto& device : devices_) {
      if (chronicle_.room_was_restored || device == devices_.back()) network_.link(*device, room_);
    }
  });
  check_all_equal_room();
}

/// One record goes wrong on a device, which works on and may pass it to its peers.
void World::survive_damage() {
  for (const engine::LinkId link : network_.links()) network_.cut(link);
  CheckedDevice& victim = any_device();
  edit(victim, true);
  network_.flush(victim);
  const Value wrong = random_record(dice_);
  if (dice_.one_in(3)) {
    victim.lose_row(wrong["id"].as_string());
  } else {
    victim.damage(wrong["id"].as_string(), dice_.one_in(3) ? Value() : wrong);
  }
  restart(victim);

  cut_off_.clear();
  is_roomless_ = false;
  for (int count = 0; count < damaged_steps; ++count) {
    network_.pass_time(WallTime(dice_.between(1, 20'000)));
    if (dice_.one_in(8)) edit(any_device(), true);
    if (dice_.one_in(8)) link_at_random();
    move_data();
    restart_the_powerless();
    check_link_errors();
  }
  if (dice_.one_in(2)) settle([this] { link_devices_in_a_line(); });
  settle([this] { link_devices_to_room(); });
  chronicle_.damaged_id.reset();
  for (const auto& device : devices_) {
    require(!device->node().needs_repair(), "G2: a damaged device was not repaired");
    device->check_afresh();
  }
  StoreReport report;
  engine::check_rooms(room_.disk(), report);
  if (!report.damage.empty()) throw Violation("a store fails its check: " + report.damage.front());
  check_all_equal_room();
}

void World::work_offline_as_a_group() {
  room_.switch_rule_off();
  network_.isolate(room_);
  for (int count = 0; count < offline_steps; ++count) {
    if (dice_.one_in(5)) edit(any_device(), false);
    move_data();
  }
  settle([this] { link_devices_in_a_line(); });
  const Records seen = devices_.front()->view();
  carry_as_a_reader();
  settle([this] {
    link_devices_in_a_line();
    network_.link(any_device(), room_);
  });
  require(room_.records() == seen, "G4: the room did not commit what the group saw");
  check_all_equal_room();
}

/// A newcomer that may only read takes all of the group's work to the room.
void World::carry_as_a_reader() {
  if (!dice_.one_in(2)) return;
  const Position position = room_.node().confirmed().position();
  const VectorClock shared = room_.shared_clock();
  add_device(nullptr);
  settle([this] {
    link_devices_in_a_line();
    link_as_reader(*devices_.back());
  });
  require(room_.node().confirmed().position() == position && room_.shared_clock() == shared,
          "a reader changed the room");
  if (devices_.back()->has_pending()) ++chronicle_.coverage["reader that carries pushes"];
}

void World::check_all_equal_room() {
  for (const auto& device : devices_) {
    require(!device->has_pending(), "G3: a push was never ruled on");
    require(device->view() == room_.records(), "G2: a device differs from the room");
    require(device->shared_clock() == room_.shared_clock(),
            "G2: a device and the room differ in shared data");
  }
}

/// Once the ghosts of crashed replicas have expired, each device sees just the others, at their
/// latest.
void World::check_presence() {
  for (std::size_t at = 0; at < devices_.size(); ++at)
    devices_[at]->node().set_presence(at, SteadyTime(network_.now()));
  for (int beats = 0; beats < 3; ++beats) {
    network_.pass_time(limits::presence_heartbeat - std::chrono::seconds(1));
    network_.settle();
  }
  for (std::size_t at = 0; at < devices_.size(); ++at) {
    std::multiset<std::int64_t> seen{static_cast<std::int64_t>(at)};
    for (const Presence& other : devices_[at]->node().presence().others())
      seen.insert(other.value.as_int());
    require(std::ranges::equal(seen, std::views::iota(std::int64_t{0}, std::ssize(devices_))),
            "presence is not that of the live devices");
  }
}

void World::bring_back_web_clients() {
  hang_up_web_clients();
  for (CheckedWebClient& client : web_clients_) {
    client.connect(SteadyTime(network_.now()));
    network_.flush(room_);
    for (const tldraw::Delivery& delivery : room_.take_deliveries()) client.take(delivery);
    client.read_all();
    require(client.equals_room(), "G2: a web client differs from the room");
    client.hang_up(SteadyTime(network_.now()));
  }
}

void World::check_web_clients() {
  bring_back_web_clients();
  if (may_restore_ && !web_clients_.empty()) {
    // Chance alone hardly ever has a room lose what only they saw, and then pass their clock.
    network_.isolate(room_);
    room_.back_up();
    room_.put(random_record(dice_));
    bring_back_web_clients();
    restore_room();
    for (std::size_t left = dice_.below(4); left > 0; --left) room_.put(random_record(dice_));
    bring_back_web_clients();
  }
  // The first to connect has given the room its schema.
  settle([this] { link_devices_to_room(); });
}

}  // namespace ferry::simulation
