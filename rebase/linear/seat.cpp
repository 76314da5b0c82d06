#include "rebase/linear/seat.hpp"

#include <algorithm>

#include "core/failure.hpp"

namespace ferry::linear {

Change Seat::submit(Submission submission, std::uint64_t length, const History& history) {
  auto& [backtrack, change] = submission;
  if (rejections_ > backtrack) {  // It was built on an edit that has been dropped.
    rejections_ += change.edits.size() - backtrack;
    return {length};
  }
  if (rejections_ < backtrack) {
    fail(ErrorCode::invalid, "the backtrack {} is impossible: {} edits were dropped", backtrack,
         rejections_);
  }
  if (change.start > length) {
    fail(ErrorCode::invalid, "the start {} is impossible: the history has {} edits", change.start,
         length);
  }

  Change base = std::move(base_).value_or(Change{change.start});
  if (change.start > base.start) {
    const std::uint64_t seen =
        std::min<std::uint64_t>(change.start - base.start, base.edits.size());
    base.edits.erase(base.edits.begin(), base.edits.begin() + static_cast<std::ptrdiff_t>(seen));
    base.start = change.start;
  }
  std::ranges::move(history(base.end()), std::back_inserter(base.edits));
  Rebased result = rebase(std::move(base), std::move(change));
  base_ = std::move(result.transposed);
  rejections_ = result.rejected.size();
  return std::move(result.rebased);
}

}  // namespace ferry::linear
