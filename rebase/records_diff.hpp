#pragma once

#include <span>

#include <ferry/records_diff.hpp>

#include "rebase/network_diff.hpp"

namespace ferry::rebase {

/// Sorts changes of distinct records into added, updated and removed. Equal sides are left out.
RecordsDiff to_records_diff(std::span<const RecordChange> changes);

/// Makes `net` the effect of itself and then `later`.
void squash(RecordsDiff& net, const RecordsDiff& later);

/// The diff that takes this one back.
RecordsDiff reverse(RecordsDiff diff);

}  // namespace ferry::rebase
