#pragma once

#include <span>

#include "rebase/draft.hpp"
#include "rebase/kept_refusals.hpp"
#include "rebase/rebase_pass.hpp"

namespace ferry::rebase {

/// A device's side of the record lane. Each call that changes it does all or nothing.
class DeviceRecords {
 public:
  DeviceRecords(Tables& tables, ReplicaId replica, Retention retention);

  View& view() { return view_; }
  ConfirmedState& confirmed() { return confirmed_; }
  PendingPushes& pending() { return pending_; }
  KeptRefusals& refusals() { return refusals_; }

  const SchemaPtr& schema() const { return schema_; }
  /// The version of the records in the view: the schema's, or with none the room's.
  SchemaVersion version();
  /// Whether confirmed state at this version may come from a peer. It never goes back a version.
  bool can_take(SchemaVersion offered);

  /// Takes a schema in place of the one that the store remembers, and migrates what is stored.
  /// Records whose type is no longer local become pushes.
  void adopt(SchemaPtr schema, const std::string& author, WallTime now);

  /// Applies an edit that was drafted on the view as it is now, unless the schema refuses it.
  /// Returns its push, or nullptr if it has nothing for the room.
  PushPtr commit(Edit& edit, std::string author, WallTime now);
  /// If the edit does no more than take back the latest pushes, and those have not left the device,
  /// it replaces them with one that does nothing. So they overwrite nobody's work on their way.
  /// Returns nullptr, and changes nothing, otherwise.
  PushPtr withdraw(const Edit& edit, std::string author, WallTime now);
  /// Drafts a refused request afresh.
  Edit redraft(const KeptRefusal& refusal);

  /// The push is leaving the device, so it can no longer be squashed.
  void share(const Push& push);

  /// The rulings on all of a replica's decided edits, squashed ones too.
  Verdicts verdicts(ReplicaId replica);

  /// Takes pushes, after a snapshot that is ahead of this device if there is one.
  News receive(const Delta* snapshot, std::span<const PushPtr> pushes, const Interest& interest);
  /// Whether it is a snapshot, and no record is confirmed here.
  bool is_first(const Delta& delta) { return !delta.from && !confirmed_.has_records(); }
  /// These two take state that is ahead of this device's, or a snapshot that repairs it. They throw
  /// if it does not continue the history that is held here.
  News receive(const Rulings& rulings, const Interest& interest);
  News receive(const Delta& delta, const Interest& interest);

 private:
  template <class Work>
  News in_one_pass(const Interest& interest, Work work, bool can_fail = true);
  PushPtr push(Edit& edit, std::string author, WallTime now);
  std::vector<PushPtr> unshared_pushes_on(const std::map<std::string, Value>& records);
  void migrate_outcomes();
  void migrate_locals(const CheckedSchema& old, const std::string& author, WallTime now);
  void take(const PackedRuling& packed, RebasePass& pass, std::vector<PendingPush>& decided);

  bool continues(const Delta& delta);
  void install(const Delta& delta, RebasePass& pass, News& news);
  ClockedTable::Layout open_first(const Delta& snapshot, RebasePass& pass, News& news);
  void settle(std::span<const PendingPush> decided, Clock undecided_at, RebasePass& pass,
              News& news);

  Tables& tables_;
  SchemaPtr schema_;
  ConfirmedState confirmed_;
  PendingPushes pending_;
  View view_;
  KeptRefusals refusals_;
  Dot last_dot_;
  /// A clock at which none of this replica's pushes had been ruled on.
  Clock first_push_clock_{};
  /// The latest push, while it is last in the view and has not left the device.
  PushPtr squashable_;
  Counter last_shared_{};  ///< The latest of this replica's pushes that has left the device.
};

}  // namespace ferry::rebase
