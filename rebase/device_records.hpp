#pragma once

#include <span>

#include "rebase/draft.hpp"
#include "rebase/kept_refusals.hpp"
#include "rebase/rebase_pass.hpp"

namespace ferry::rebase {

/// What one received batch did, for the app to hear.
struct News {
  std::vector<RecordChange> changes;  ///< Only if somebody is watching.
  std::vector<Refusal> refusals;
};

/// A device's side of the record lane. Each call that changes it does all or nothing.
class DeviceRecords {
 public:
  DeviceRecords(Tables& tables, ReplicaId replica, Retention retention);

  View& view() { return view_; }
  ConfirmedState& confirmed() { return confirmed_; }
  PendingPushes& pending() { return pending_; }
  KeptRefusals& refusals() { return refusals_; }

  /// Makes a push of an edit that was drafted on the view as it is now, and is not empty.
  PushPtr push(Edit& edit, std::string author, WallTime now);
  /// The push is leaving the device, so it can no longer be squashed.
  void share(const Push& push);

  /// The rulings on all of a replica's decided edits, squashed ones too.
  Verdicts verdicts(ReplicaId replica);

  /// Takes pushes, after a snapshot that is ahead of this device if there is one.
  News receive(const Delta* snapshot, std::span<const PushPtr> pushes, bool is_watching);
  /// These two take state that is ahead of this device's, or a snapshot that repairs it. They throw
  /// if it does not continue the history that is held here.
  News receive(const Rulings& rulings, bool is_watching);
  News receive(const Delta& delta, bool is_watching);

 private:
  template <class Work>
  News in_one_pass(bool is_watching, Work work);
  void take(const PackedRuling& packed, RebasePass& pass, std::vector<PendingPush>& decided);
  bool continues(const Delta& delta);
  void install(const Delta& delta, RebasePass& pass, News& news);
  void settle(std::span<const PendingPush> decided, Clock undecided_at, News& news);

  Tables& tables_;
  ConfirmedState confirmed_;
  PendingPushes pending_;
  View view_;
  KeptRefusals refusals_;
  Dot last_dot_;
  /// A clock at which none of this replica's pushes had been ruled on.
  Clock first_push_clock_{};
  /// The latest push, while it is last in the view and has not left the device.
  PushPtr squashable_;
};

}  // namespace ferry::rebase
