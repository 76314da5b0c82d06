// The random steps of a `World`. Its first act is made of these, and the later ones borrow some.
#include <algorithm>

#include <ferry/tldraw.hpp>

#include "core/limits.hpp"
#include "tests/simulation/random_edits.hpp"
#include "tests/simulation/world.hpp"

namespace ferry::simulation {
namespace {

constexpr int chaos_steps = 900;
constexpr int short_chaos_steps = 150;
constexpr std::size_t most_devices = 6;

/// Reads ids that do not exist, until an empty cache has room for just `spare` more of them.
void crowd(rebase::ConfirmedState& confirmed, std::size_t spare) {
  for (std::size_t id = spare; id < limits::cached_row_bytes / limits::missing_row_bytes; ++id)
    confirmed.record(std::to_string(id));
}

}  // namespace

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

void World::browse() {
  for (const tldraw::Delivery& delivery : room_.take_deliveries()) {
    for (CheckedWebClient& client : web_clients_) client.take(delivery);
  }
  dice_.pick(web_clients_).act(dice_, SteadyTime(network_.now()));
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

void World::black_out() {
  for (const auto& device : devices_) restart(*device);
  restart_room();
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

}  // namespace ferry::simulation
