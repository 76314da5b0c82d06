#include <set>

#include "tests/engine/stage.hpp"
#include "tests/simulation/random_edits.hpp"
#include "tests/simulation/shared_edits.hpp"

namespace ferry::test {
namespace {

using engine::History;
using simulation::Dice;
using Device = Stage::Device;

std::pair<Value, simulation::SharedView> everything_on(Device& device) {
  return {Stage::view(device), simulation::view_of(device.node().shared().state())};
}

void edit_at_random(Stage& stage, Device& device, Dice& dice) {
  std::ignore = attempt([&] {
    stage.edit(device, [&](engine::Draft& draft) {
      if (!dice.one_in(3)) simulation::make_random_shared_edits(dice, draft.shared());
      if (!dice.one_in(3)) simulation::make_random_edit(dice, draft, false);
    });
  });
}

void act_at_random(Stage& stage, Dice& dice) {
  History& history = stage.ada.node().history();
  const std::size_t roll = dice.below(20);
  if (roll < 10) edit_at_random(stage, stage.ada, dice);
  if (roll < 5) history.mark(std::to_string(roll));
  if (roll == 10) history.squash_to_mark(std::to_string(dice.below(5)));
  if (roll == 11) stage.sync(stage.ada, stage.room);
  if (roll > 15)
    stage.ada.node().travel(roll > 17 ? &History::redo : &History::undo, stage.network.now());
}

TEST_CASE("undoing everything restores the start, and redoing restores the end, for every type") {
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    INFO("seed " << seed);
    Dice dice(seed);
    Stage stage;
    for (int count = 0; count < 10; ++count) edit_at_random(stage, stage.bo, dice);
    stage.sync(stage.bo, stage.room);
    stage.sync(stage.ada, stage.room);
    const History& history = stage.ada.node().history();
    const auto travel = [&](void (History::*move)()) {
      stage.ada.node().travel(move, stage.network.now());
    };

    const auto start = everything_on(stage.ada);
    for (int count = 0; count < 60; ++count) act_at_random(stage, dice);
    while (history.can_redo()) travel(&History::redo);
    const auto end = everything_on(stage.ada);
    for (int lap = 0; lap < 2; ++lap) {
      while (history.can_undo()) travel(&History::undo);
      REQUIRE(everything_on(stage.ada) == start);
      while (history.can_redo()) travel(&History::redo);
      REQUIRE(everything_on(stage.ada) == end);
    }
    stage.sync(stage.ada, stage.room);
    stage.sync(stage.bo, stage.room);
    REQUIRE(Stage::refusals(stage.ada).empty());
    REQUIRE(everything_on(stage.bo) == end);
  }
}

/// Three people edit, undo and redo. No number is written by two edits, so each says whose it is.
class Crowd : Stage {
 public:
  explicit Crowd(std::uint64_t seed)
      : Stage({.retention = {.recent_ruling_bytes = seed % 2 * limits::mib}}), dice_(seed) {
    rule = [this](const Proposal& proposal, Transaction& tx) { review(proposal, tx); };
  }

  /// Returns how many undos the room was asked about.
  std::size_t run() {
    for (int number = 0; number < 120; ++number) step(dice_.below(3), number);
    for (const std::size_t who : {0U, 1U, 2U, 0U, 1U}) sync(*devices_.at(who), room);
    REQUIRE(everything_on(ada) == everything_on(bo));
    REQUIRE(everything_on(ada) == everything_on(cy));
    return undos_;
  }

 private:
  void step(std::size_t who, int number) {
    const std::size_t roll = dice_.below(20);
    Device& device = *devices_.at(who);
    if (roll >= 15) {
      sync(device, roll < 17 ? *devices_.at((who + 1) % 3) : static_cast<simulation::Host&>(room));
      return;
    }
    const bool is_undo = roll < 5;
    device.node().set_user(fmt::format("{} {}", is_undo ? "undo" : "edit", who));
    device.node().set_watching({.changes = true});
    device.node().take_events();
    if (roll < 7) {
      device.node().travel(is_undo ? &History::undo : &History::redo, network.now());
    } else {
      if (dice_.one_in(2)) device.node().history().mark({});
      edit(device, [&](engine::Draft& draft) { write(draft, number); });
    }
    for (const engine::Node::Event& event : device.node().take_events()) {
      const RecordsDiff& diff = std::get<Change>(event).records;
      if (is_undo) require_own(diff, who);
      for (const auto& [id, record] : diff.added) written_.at(who).merge(lacking(record, {}));
      for (const auto& [id, update] : diff.updated)
        written_.at(who).merge(lacking(update.to, update.from));
    }
  }

  void write(engine::Draft& draft, int number) {
    const std::string id = "r:" + std::to_string(dice_.below(2));
    const std::string key(1, static_cast<char>('a' + dice_.below(3)));
    if (draft.get(id).is_null()) {
      draft.put({{"id", id}, {key, number}});
    } else if (dice_.one_in(10)) {
      draft.remove(id);
    } else {
      draft.assign(id, {key}, number);
    }
    simulation::make_random_shared_edits(dice_, draft.shared());
  }

  // What a check throws here passes for a refusal, but Catch has counted it by then.
  void review(const Proposal& proposal, Transaction& tx) {
    if (dice_.one_in(10)) tx.abort("not this time");
    if (!proposal.author.starts_with("undo")) return;
    require_own(proposal.records, static_cast<std::size_t>(proposal.author.back() - '0'));
    ++undos_;
  }

  /// The numbers in one record that the other lacks.
  static std::set<std::int64_t> lacking(const Value& record, const Value& other) {
    std::set<std::int64_t> numbers;
    for (const auto& [key, number] : record.as_object()) {
      if (number.is_int() && other[key] != number) numbers.insert(number.as_int());
    }
    return numbers;
  }

  /// Putting back somebody else's number counts as writing it.
  void require_own(const RecordsDiff& diff, std::size_t who) const {
    for (const auto& [id, record] : diff.removed)
      REQUIRE(std::ranges::includes(written_.at(who), lacking(record, {})));
    for (const auto& [id, update] : diff.updated) {
      INFO(who << " undid " << update.from << " to " << update.to);
      REQUIRE(std::ranges::includes(written_.at(who), lacking(update.from, update.to)));
    }
  }

  Dice dice_;
  std::array<Device*, 3> devices_{&ada, &bo, &cy};
  std::array<std::set<std::int64_t>, 3> written_;
  std::size_t undos_ = 0;
};

TEST_CASE("with concurrent editors all converge, and no undo takes back another's value") {
  std::size_t undos = 0;
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    INFO("seed " << seed);
    undos += Crowd(seed).run();
  }
  CHECK(undos > 500);
}

}  // namespace
}  // namespace ferry::test
