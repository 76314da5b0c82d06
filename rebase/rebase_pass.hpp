#pragma once

#include <set>

#include "rebase/disturbance.hpp"
#include "rebase/view.hpp"

namespace ferry::rebase {

/// What is wanted of a received batch. No record is read just to report what nobody wants.
struct Interest {
  bool in_changes = false;
  /// Picks the records whose disturbances are wanted. May be empty.
  std::function<bool(std::string_view id)> in_record;
  /// Lists them. It is set if that is.
  std::function<std::vector<std::string>()> records;
};

/// What one received batch did.
struct News {
  std::vector<RecordChange> changes;
  /// The records of a first snapshot. Those that are among the changes too are as those say.
  std::map<std::string, Value> arrived;
  std::vector<Disturbance> disturbances;
  std::vector<Refusal> refusals;
};

/// Keeps the view right through one received batch. It refolds only the records that the batch
/// disturbs, and each of them once, at the end.
class RebasePass {
 public:
  RebasePass(View& view, PendingPushes& pending, const CheckedSchema& schema, ReplicaId self,
             const Interest& interest)
      : view_(view), pending_(pending), schema_(schema), self_(self), interest_(interest) {}

  /// Call this before a record's confirmed content changes, or a push on it is decided. A commit of
  /// its oldest pending push leaves the outcome as it is, and `needs_refold` is false for that.
  /// `author` is zero if it is not known.
  void touch(std::string_view id, bool needs_refold, ReplicaId author = {});

  /// Call this after a push has joined the pending ones.
  void add(const Push& push);
  /// Call this for each push that has left them, once its records have been touched.
  void note_decided(const PushPtr& push, bool is_refused_here);

  const Interest& interest() const { return interest_; }
  void finish(News& news);

 private:
  /// What is gathered for a `Disturbance`.
  struct Trail {
    Value base;
    std::map<PushOrder, std::pair<PushPtr, PendingOp>> decided;
    std::set<Dot> added;
    std::vector<PushPtr> refused;
    bool has_other_authors = false;
  };
  struct Touched {
    Value before;
    bool was_pending = false;
    bool needs_refold = false;
    bool may_be_settled = false;  ///< It may have lost a push, and not only gained some.
    std::unique_ptr<Trail> trail;
  };

  void settle(std::string_view id, const Touched& touched);
  bool is_unseen(std::string_view id) const;
  Touched& note(std::string_view id);
  Disturbance disturbance_of(RecordChange seen, Touched& touched);

  View& view_;
  PendingPushes& pending_;
  const CheckedSchema& schema_;
  ReplicaId self_;
  const Interest& interest_;
  StringMap<Touched> touched_;
};

}  // namespace ferry::rebase
