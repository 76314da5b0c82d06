#pragma once

#include "rebase/confirmed_state.hpp"
#include "rebase/draft.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry::rebase {

/// If `snapshot` is of a room that was restored or made anew, the puts and removals that would
/// give it back what `held` has and it lost, at the schema's version. Each request fits in one
/// transaction, and has as its guards the records that the room went back to. Those that have been
/// written in the room since are in requests of their own, with no guards.
std::vector<Request> find_lost_work(ConfirmedState& held, const Delta& snapshot,
                                    const CheckedSchema& schema);

/// Makes the lost changes of such a request again, and leaves other fields as they now are. Throws
/// `guard_failed` if that might overwrite later work.
void redo_lost_work(const Request& lost, Draft& draft);

}  // namespace ferry::rebase
