#pragma once

#include <ferry/schema.hpp>

namespace ferry::rebase {

/// Reads the outline of a schema file. `CheckedSchema` checks what is inside shapes and steps.
Schema schema_from(const Value& json);

/// As a schema file, which leaves out the functions.
Value to_value(const Schema& schema);

}  // namespace ferry::rebase
