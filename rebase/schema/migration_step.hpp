#pragma once

#include <optional>

#include "rebase/schema/schema_part.hpp"

namespace ferry::rebase {

/// One `rename`, `add` or `drop` of a record's field.
class MigrationStep {
 public:
  explicit MigrationStep(const SchemaPart& json);

  /// Throws if a rename would overwrite a field.
  void up(Object& record) const;
  void down(Object& record) const;

 private:
  /// The field's name before and after. An `add` has no first, and a `drop` no second.
  std::optional<std::string> before_;
  std::optional<std::string> after_;
  std::optional<Value> default_;
};

}  // namespace ferry::rebase
