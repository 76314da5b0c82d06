#pragma once

#include <ferry/records_diff.hpp>

#include "rebase/network_diff.hpp"

// Reads diffs that are written in tldraw's JSON notation, and records to apply them to.
namespace ferry::test {

rebase::ObjectDiff object_diff(const Value& notation);
rebase::NetworkDiff network_diff(const Value& notation);
RecordsDiff records_diff(const Value& notation);

/// Finds records in a JSON array of them.
rebase::Lookup lookup_in(std::string_view records);

}  // namespace ferry::test
