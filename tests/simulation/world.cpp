#include "tests/simulation/world.hpp"

#include <algorithm>
#include <ranges>

#include <ferry/tldraw.hpp>

#include "core/limits.hpp"
#include "engine/store_check.hpp"
#include "tests/simulation/random_edits.hpp"

namespace ferry::simulation {
namespace {

constexpr int chaos_steps = 900;
constexpr int short_chaos_steps = 150;
constexpr int damaged_steps = 80;
constexpr int offline_steps = 120;
constexpr std::size_t most_devices = 6;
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

/// Reads ids that do not exist, until an empty cache has room for just `spare` more of them.
void crowd(rebase::ConfirmedState& confirmed, std::size_t spare) {
  for (std::size_t id = spare; id < limits::cached_row_bytes / limits::missing_row_bytes; ++id)
    confirmed.record(std::to_string(id));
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

void World::suffer_chaos() {
  for (int count = 0; count < (is_short_ ? short_chaos_steps : chaos_steps); ++count) {
    network_.pass_time(WallTime(dice_.between(1, 20'000)));
    step();
    if (!web_clients_.empty() && dice_.one_in(6)) browse();
    restart_the_powerless();
    check_link_errors();
  }
}

void World::step() {
  const std::size_t roll = dice_.below(1000);
  CheckedDevice& device = any_device();
  if (roll < 100) {
    edit(device, true);
  } else if (roll < 110) {
    answer_refusal(device);
  } else if (roll < 150) {
    link_at_random();
  } else if (const auto links = network_.links(); roll < 170 && !links.empty()) {
    network_.cut(dice_.pick(links));
  } else if (roll < 174) {
    partition();
  } else if (roll < 182) {
    dice_.one_in(20) ? black_out() : restart(device);
  } else if (roll < 184 && devices_.size() < most_devices) {
    add_device(&device);
  } else if (roll < 190) {
    const std::int64_t range = dice_.one_in(2) ? 100'000 : WallTime(std::chrono::years(10)).count();
    any_host().clock_error = WallTime(dice_.between(-range, range));
  } else if (roll < 208) {
    befall_room();
  } else if (roll < 228) {
    carry_by_hand(device);
  } else if (roll < 238) {
    show_presence(device);
  } else if (roll < 278) {
    use_history(device);
  } else if (roll < 284 && may_restore_) {
    restore_room();
  } else {
    move_data();
  }
}

void World::move_data() {
  const auto links = network_.links();
  const std::size_t roll = dice_.below(20);
  Host& host = any_host();
  if (roll < 3) {
    network_.begin_round(host);
  } else if (roll < 6) {
    network_.commit_round(host);
  } else if (roll < 10 || links.empty()) {
    network_.flush(host);
  } else {
    const engine::LinkId link = dice_.pick(links);
    const std::size_t end = dice_.below(2);
    network_.stall(link, end, dice_.one_in(10));
    for (std::size_t left = 1 + dice_.below(8); left > 0; --left) network_.deliver(link, end);
  }
}

void World::edit(CheckedDevice& device, bool may_guard) {
  device.edit(
      [&](engine::Draft& draft) {
        const std::size_t lanes = dice_.below(4);
        // Shared data goes first, so that a failure on records has something to take back.
        auto edits =
            lanes < 2 ? make_random_shared_edits(dice_, draft.shared()) : std::vector<SharedEdit>();
        if (lanes > 0) make_random_edit(dice_, draft, may_guard);
        return edits;
      },
      network_.now(),
      dice_.one_in(4) ? HistoryMode{static_cast<std::uint8_t>(dice_.below(3))}
                      : HistoryMode::record);
  if (dice_.one_in(2)) device.node().history().mark(std::to_string(dice_.below(4)));
  if (device.view().empty() || !dice_.one_in(6)) return;
  const std::string id = device.view().begin()->first;
  if (id == tldraw::schema_id) return;
  for (int x = 0; x < 3; ++x) {  // A drag.
    device.edit(
        [&](rebase::Draft& draft) {
          draft.assign(id, {"x"}, x);
          return std::vector<SharedEdit>();
        },
        network_.now());
    if (dice_.one_in(3)) network_.flush(device);
  }
}

void World::use_history(CheckedDevice& device) {
  const std::size_t roll = dice_.below(12);
  const std::string mark = std::to_string(dice_.below(4));
  const auto move = [&](engine::History& history) {
    if (roll == 0) history.bail();
    if (roll == 1) history.bail_to_mark(mark);
    if (roll == 2) history.squash_to_mark(mark);
    if (roll > 2) roll < 8 ? history.undo() : history.redo();
  };
  device.travel(move, network_.now());
}

void World::answer_refusal(CheckedDevice& device) {
  if (device.refusals().empty()) return;
  const std::uint64_t id = dice_.pick(device.refusals()).id;
  if (dice_.one_in(3)) {
    device.dismiss(id);
  } else {
    device.retry(id, network_.now());
  }
}

/// The app moves data by its own means, late and out of order.
void World::carry_by_hand(CheckedDevice& device) {
  const std::size_t roll = dice_.below(5);
  if (roll == 0) {
    saved_documents_.push_back(device.node().save());
    network_.flush(device);
  } else if (roll == 1 && !saved_documents_.empty()) {
    device.load(dice_.pick(saved_documents_));
    ++chronicle_.coverage["saved document"];
  } else if (!chronicle_.messages.empty()) {
    device.receive_from_app(dice_.one_in(2) ? chronicle_.messages.back()
                                            : dice_.pick(chronicle_.messages));
  }
}

void World::show_presence(CheckedDevice& device) {
  device.node().set_presence(dice_.one_in(4) ? Value() : Value(dice_.below(100)),
                             SteadyTime(network_.now()));
}

void World::link_at_random() {
  CheckedDevice& device = any_device();
  Host& other = dice_.one_in(3) ? room_ : any_host();
  if (&device == &other || (is_roomless_ && &other == &room_) ||
      is_cut_off(device) != is_cut_off(other))
    return;
  const bool is_reader = &other == &room_ && dice_.one_in(4);
  mishaps_.impair(network_, is_reader ? link_as_reader(device) : network_.link(device, other));
}

engine::LinkId World::link_as_reader(CheckedDevice& device) {
  const engine::LinkId link = network_.link(device, room_, Grant{"reader", true});
  room_.note_reader(link, device.own_replicas());
  return link;
}

void World::partition() {
  if (!std::exchange(cut_off_, {}).empty()) return;
  for (const auto& device : devices_) {
    if (dice_.one_in(2)) cut_off_.push_back(device.get());
  }
  for (const engine::LinkId link : network_.links()) {
    if (is_cut_off(network_.host_at(link, 0)) != is_cut_off(network_.host_at(link, 1)))
      network_.cut(link);
  }
}

bool World::is_cut_off(const Host& host) const {
  return std::ranges::find(cut_off_, &host) != cut_off_.end();
}

void World::add_device(CheckedDevice* original) {
  const engine::ReplicaProof proof = dice_.proof();
  devices_.push_back(std::make_unique<CheckedDevice>(chronicle_, replica_proven_by(proof), tuning_,
                                                     !dice_.one_in(4), original));
  devices_.back()->node().set_proof(proof);
  mishaps_.watch(*devices_.back());
  if (original != nullptr) ++chronicle_.coverage["copied folder"];
}

void World::browse() {
  for (const tldraw::Delivery& delivery : room_.take_deliveries()) {
    for (CheckedWebClient& client : web_clients_) client.take(delivery);
  }
  dice_.pick(web_clients_).act(dice_, SteadyTime(network_.now()));
}

void World::hang_up_web_clients() {
  for (CheckedWebClient& client : web_clients_) client.hang_up(SteadyTime(network_.now()));
}

void World::befall_room() {
  const std::size_t roll = dice_.below(5);
  if (roll < 2) {
    room_.put(random_record(dice_));
  } else if (roll < 4) {
    dice_.one_in(4) ? unload_room() : restart_room();
  } else {
    room_.back_up();
  }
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

void World::black_out() {
  for (const auto& device : devices_) restart(*device);
  restart_room();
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

/// Two caches of records are filled almost to the shipped limit, to overflow in some later step.
void World::crowd_caches() {
  CheckedDevice& device = any_device();
  restart(device);
  crowd(device.records().confirmed(), dice_.below(16));
  restart_room();
  room_.await_eviction();
  crowd(room_.node().confirmed(), 4 + dice_.below(16));
}

void World::restore_room() {
  hang_up_web_clients();
  network_.isolate(room_);
  if (dice_.one_in(2)) room_.clock_error -= std::chrono::hours(1);  // Its machine is set back too.
  room_.restore(dice_.replica(), network_.now());
}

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

Host& World::any_host() {
  if (dice_.one_in(devices_.size() + 1)) return room_;
  return any_device();
}

}  // namespace ferry::simulation
