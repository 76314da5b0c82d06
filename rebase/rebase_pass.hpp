#pragma once

#include "rebase/pending_pushes.hpp"
#include "rebase/view.hpp"

namespace ferry::rebase {

/// Keeps the view right through one received batch. It refolds only the records that the batch
/// disturbs, and each of them once, at the end.
class RebasePass {
 public:
  /// If nobody `is_watching`, it does not read records just to report them.
  RebasePass(View& view, ConfirmedState& confirmed, PendingPushes& pending, bool is_watching)
      : view_(view), confirmed_(confirmed), pending_(pending), is_watching_(is_watching) {}

  /// Call this before a record's confirmed content changes, or a push on it is decided. A commit of
  /// its oldest pending push leaves the outcome as it is, and `needs_refold` is false for that.
  void touch(std::string_view id, bool needs_refold) { note(id).needs_refold |= needs_refold; }

  /// Call this after a push has joined the pending ones.
  void add(const Push& push);

  /// Returns what the batch did to the view, if anybody is watching.
  std::vector<RecordChange> finish();

 private:
  struct Touched {
    Value before;
    bool was_pending = false;
    bool needs_refold = false;
  };

  Touched& note(std::string_view id);

  View& view_;
  ConfirmedState& confirmed_;
  PendingPushes& pending_;
  bool is_watching_;
  StringMap<Touched> touched_;
};

}  // namespace ferry::rebase
