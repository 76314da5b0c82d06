#pragma once

#include "rebase/schema/checked_schema.hpp"
#include "rebase/transfer.hpp"

namespace ferry::rebase {

/// The slow part of taking a first snapshot. It needs nothing of the document's, so it can be done
/// while the app goes on editing.
struct Groundwork {
  /// If listeners are to be told of the records, `watched` is the schema that they see them by.
  Groundwork(const Delta& snapshot, const CheckedSchema* watched);

  ClockedTable::Layout layout;
  /// What a view with no pending pushes shows of the snapshot, if that has been worked out.
  std::optional<std::map<std::string, Value>> shown;
};

}  // namespace ferry::rebase
