#pragma once

#include <functional>
#include <optional>

#include <ferry/history.hpp>

#include "crdt/draft.hpp"
#include "rebase/draft.hpp"
#include "rebase/linear/draft.hpp"

namespace ferry::engine {

/// What a transaction did while it was in one history mode.
struct Stretch {
  HistoryMode mode = HistoryMode::record;
  std::vector<rebase::RecordChange> records;
  std::vector<crdt::Deed> shared;
  std::vector<linear::Deed> linear;
};

/// A transaction in the making: on records, and through `shared` and `linear` on the other lanes.
class Draft : public rebase::Draft {
 public:
  Draft(rebase::Lookup lookup, crdt::Draft& shared, linear::Draft& linear)
      : rebase::Draft(std::move(lookup)), shared_(shared), linear_(linear) {}
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft() { shared_.report_to(nullptr); }

  crdt::Draft& shared() { return shared_; }
  linear::Draft& linear() { return linear_; }

  /// Runs `edit`, and returns what it did, for the history.
  std::vector<Stretch> observe(HistoryMode mode, const std::function<void()>& edit);
  /// Runs a part of that in another mode, unless the present one is `ignore`.
  void in_mode(HistoryMode mode, const std::function<void()>& edit);

 private:
  void end_stretch();
  void switch_to(HistoryMode mode);

  crdt::Draft& shared_;
  linear::Draft& linear_;
  std::vector<Stretch> stretches_;  ///< None unless it is observed.
};

using MakeEdit = std::function<void(Draft&)>;

}  // namespace ferry::engine
