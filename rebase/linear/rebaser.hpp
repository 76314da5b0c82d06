#pragma once

#include "rebase/linear/edit.hpp"

// The change rebaser, after VisualEditor's. An edit's author is the replica of its dot.

namespace ferry::linear {

/// An anchor and a head, in either order.
struct Selection {
  std::size_t from = 0;
  std::size_t to = 0;

  bool operator==(const Selection&) const = default;
};

using Selections = std::map<ReplicaId, Selection>;

/// Edits that apply in order to the text as it is after `start` entries of its history.
struct Change {
  std::uint64_t start = 0;
  std::vector<Edit> edits;
  Selections selections;  ///< In the text after them.

  std::uint64_t end() const { return start + edits.size(); }
};

/// Moves two extents on one text so that each applies after the other. Returns false, and moves
/// neither, if they overlap. Of two inserts at one place, the first's goes left if `is_first_left`.
inline bool pass(Extent& first, Extent& second, bool is_first_left) {
  if (first.is_empty() || second.is_empty()) return true;
  Extent& left = is_first_left ? first : second;
  Extent& right = is_first_left ? second : first;
  if (left.end() <= right.at) {
    right.at = left.shifted(right.at);
  } else if (right.end() <= left.at) {
    left.at = right.shifted(left.at);
  } else {
    return false;
  }
  return true;
}

void move_selection(Selection& selection, ReplicaId owner, const Splice& splice, ReplicaId author);
void move_selection(Selection& selection, ReplicaId owner, const Edit& edit);

struct Rebased {
  Change rebased;              ///< What survives, to apply after the committed change.
  Change transposed;           ///< The committed change, to apply after what survives.
  std::vector<Edit> rejected;  ///< As they were, from the first that overlaps a committed edit.
};

/// Both must have the same start.
Rebased rebase(Change committed, Change undecided);

}  // namespace ferry::linear
