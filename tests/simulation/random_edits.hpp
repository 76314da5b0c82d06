#pragma once

#include "rebase/draft.hpp"
#include "tests/simulation/dice.hpp"

namespace ferry::simulation {

/// These use few ids and few values, so that edits collide. Some of the edits fail.
Value random_record(Dice& dice);
void make_random_edit(Dice& dice, rebase::Draft& draft, bool may_guard);

}  // namespace ferry::simulation
