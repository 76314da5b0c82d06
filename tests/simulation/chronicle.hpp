#pragma once

#include <map>
#include <set>
#include <string_view>

#include "tests/simulation/ledger.hpp"
#include "tests/simulation/shared_model.hpp"

namespace ferry::simulation {

/// How often each path has run, over all seeds.
using Coverage = std::map<std::string_view, std::uint64_t>;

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
};

}  // namespace ferry::simulation
