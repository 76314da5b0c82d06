#pragma once

#include "rebase/confirmed_state.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry::rebase {

/// If `snapshot` is of a room that was restored or made anew, the puts and removals that would
/// give it back what `held` has and it lost. Each diff fits in one transaction,
/// and is at the version of `held`.
std::vector<NetworkDiff> find_lost_work(ConfirmedState& held, const Delta& snapshot,
                                        const CheckedSchema& schema);

}  // namespace ferry::rebase
