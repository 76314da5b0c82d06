#pragma once

#include "rebase/push.hpp"

namespace ferry::rebase {

/// What one received batch did to one record, in the detail that an undo history needs.
struct Disturbance {
  /// What the app saw.
  RecordChange seen;
  /// The change underneath this replica's pending pushes, which may hide it. It leaves out what
  /// the room did because this replica asked.
  Value expected;
  Value actual;
  /// Whether anyone but the room and this replica had a part in it.
  bool is_by_others = false;
  /// The last of this replica's pending pushes on the record, if the view was refolded.
  Counter last_own_pending{};
  /// This replica's pushes on the record that the room did not do as asked.
  std::vector<PushPtr> refused;
};

}  // namespace ferry::rebase
