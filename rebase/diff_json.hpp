#pragma once

#include "rebase/network_diff.hpp"

// Diffs as JSON data, in tldraw's notation: `{"x": ["put", 1], "y": ["delete"]}`.
namespace ferry::rebase {

Value to_value(const ObjectDiff& fields);
Value to_value(const NetworkDiff& diff);

}  // namespace ferry::rebase
