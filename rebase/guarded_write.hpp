#pragma once

#include "rebase/draft.hpp"

namespace ferry::rebase {

/// Makes a record equal to `wanted`, or with null removes it, and guards each value that this
/// replaces. The draft must not have changed the record yet.
void write_guarded(const std::string& id, const Value& wanted, Draft& draft);

}  // namespace ferry::rebase
