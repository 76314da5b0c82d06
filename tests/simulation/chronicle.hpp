#pragma once

#include <map>
#include <set>

#include "tests/simulation/coverage.hpp"
#include "tests/simulation/ledger.hpp"
#include "tests/simulation/shared_model.hpp"

namespace ferry::simulation {

/// What only an observer of the whole world can know.
struct Chronicle {
  Coverage& coverage;
  History history;
  /// The pushes that each push's author was holding when it was made.
  std::map<Dot, std::vector<Dot>> built_on;
  /// A copy of an open folder may hold these, and build on them, though the room never sees them.
  std::set<Dot> squashed;
  SharedModel shared;
  /// Every message of shared data that has been made.
  std::vector<std::string> messages;
  bool room_was_restored = false;
  /// A record that has been damaged on a device, and that any device may show wrongly for now.
  std::optional<std::string> damaged_id;
  /// The room's position and records at each number that it may have told a web client.
  std::map<std::uint64_t, std::pair<Position, Records>> numbered;
  /// Two histories have used one number, by chance and a clock that was set back. A web client
  /// cannot tell them apart.
  bool has_shared_numbers = false;
};

}  // namespace ferry::simulation
