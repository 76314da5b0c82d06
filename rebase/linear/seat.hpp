#pragma once

#include <functional>

#include "rebase/linear/rebaser.hpp"

namespace ferry::linear {

struct Submission {
  /// How many sent edits its author has dropped since its last submission.
  std::uint64_t backtrack = 0;
  Change change;
};

/// What the room knows of one link's work on one text. A refusal is never announced: the device
/// meets the same overlaps, and drops the same edits.
class Seat {
 public:
  /// Gives the history from an index to its end.
  using History = std::function<std::vector<Edit>(std::uint64_t from)>;

  /// The dropped edits that the device has yet to own up to.
  std::uint64_t rejections() const { return rejections_; }

  /// Returns what is to be added to a history of this length. Throws at an impossible submission,
  /// after which the seat is of no further use.
  Change submit(Submission submission, std::uint64_t length, const History& history);

 private:
  /// The others' edits, as they apply after the last of this link's that was taken.
  std::optional<Change> base_;
  std::uint64_t rejections_ = 0;
};

}  // namespace ferry::linear
