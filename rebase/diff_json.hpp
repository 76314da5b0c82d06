#pragma once

#include "rebase/network_diff.hpp"

// Diffs as JSON data, in tldraw's notation: `{"x": ["put", 1], "y": ["delete"]}`.
namespace ferry::rebase {

Value to_value(const ObjectDiff& fields);
Value to_value(const NetworkDiff& diff);

/// As in tldraw, whatever is not an operation that it knows is skipped.
ObjectDiff to_object_diff(const Value& notation);

}  // namespace ferry::rebase
