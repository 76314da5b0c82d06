#pragma once

#include "rebase/confirmed_state.hpp"

namespace ferry::rebase {

/// If `snapshot` is of a room that was restored or made anew, the puts and removals that would
/// give it back what `held` has and it lost. Each diff fits in one transaction.
std::vector<NetworkDiff> find_lost_work(ConfirmedState& held, const Delta& snapshot);

}  // namespace ferry::rebase
