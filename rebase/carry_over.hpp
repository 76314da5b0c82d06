#pragma once

#include <ferry/value.hpp>

namespace ferry::rebase {

struct CarryOptions {
  /// Arrays of one length are compared item by item. Otherwise an array is one field.
  bool enters_arrays = false;
  /// A field changes only if the target has what it was changed from.
  bool spares_differences = false;
};

/// Makes the same change to `target` that made `before` into `after`, field by field at any depth.
void carry_over(const Value& before, const Value& after, Value& target, CarryOptions options = {});

/// Sets a field, or with nullptr erases it. Returns false if there is no object for it to be in.
bool set_field(Value& record, const Path& path, const Value* value);

}  // namespace ferry::rebase
