#pragma once

#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "rebase/differ.hpp"
#include "rebase/network_diff.hpp"

// The room's records as web clients see them. A stock client throws on a record that is not
// tldraw's, so to them no other exists.
namespace ferry::tldraw {

/// Whether a record with this id could be on the board.
bool may_be_on_board(std::string_view id);

/// What a push's diff would do, by tldraw's rules. Throws a `Rejection` for a bad record.
std::vector<rebase::RecordChange> changes_asked(const Value& diff, const rebase::Lookup& lookup);

/// The op that tldraw would send for a change, or nothing if both sides are equal.
std::optional<rebase::RecordOp> web_op_for(const rebase::RecordChange& change,
                                           rebase::StringAppends appends);

/// The same for each change that shows on the board.
rebase::NetworkDiff board_diff(std::span<const rebase::RecordChange> changes,
                               rebase::StringAppends appends);

}  // namespace ferry::tldraw
