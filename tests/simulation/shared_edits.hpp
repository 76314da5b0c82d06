#pragma once

#include "crdt/draft.hpp"
#include "tests/simulation/dice.hpp"

namespace ferry::simulation {

using SharedName = std::pair<SharedKind, std::string>;

/// Every shared value that random edits can touch, as `State::read` gives it.
using SharedView = std::map<SharedName, Value>;

/// One call on a handle, as an app makes it.
struct SharedEdit {
  SharedName target;
  std::size_t at = 0;
  std::size_t remove = 0;
  std::string key;
  Value value;  ///< What is inserted, set, added or erased.
  bool erases = false;
};

SharedView view_of(const crdt::State& state);

/// Makes one to three edits on a draft, and returns them.
std::vector<SharedEdit> make_random_shared_edits(Dice& dice, crdt::Draft& draft);

/// Keeps a view up to date from events alone. Throws `Violation` if an event does not fit it.
void follow(SharedView& view, const SharedChanges& changes);

}  // namespace ferry::simulation
