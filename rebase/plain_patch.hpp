#pragma once

#include "rebase/network_diff.hpp"

namespace ferry::rebase {

/// Whether an op is a patch that will fit the record whole, change it, and make it grow by no more
/// than the op's own size. Finding out takes the time of the op, not that of the record.
bool is_plain_patch(const RecordOp& op, const Value& record);

}  // namespace ferry::rebase
