#pragma once

#include "core/staged_rows.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry::rebase {

/// The schema that a store was last given, but for its functions.
struct StoredSchema {
  SchemaPtr schema = no_schema();
  bool had_functions = false;

  static StoredSchema read(const StagedRows& rows);
  /// It stages nothing if the row is already so.
  static void write(StagedRows& rows, const CheckedSchema& schema);
};

}  // namespace ferry::rebase
