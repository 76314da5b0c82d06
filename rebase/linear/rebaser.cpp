#include "rebase/linear/rebaser.hpp"

#include <iterator>

#include "core/failure.hpp"

namespace ferry::linear {
namespace {

/// All that the innermost loop needs of a committed edit.
struct Obstacle {
  Extent extent;
  ReplicaId author{};
};

/// Returns whether the edit got past all of `before`, which are then in `after`.
bool pass_all(Edit& edit, const std::vector<Obstacle>& before, std::vector<Obstacle>& after) {
  Extent extent = edit.extent;
  const ReplicaId author = edit.dot.replica;
  for (std::size_t at = 0; at < before.size(); ++at) {
    Obstacle obstacle = before[at];
    if (!pass(obstacle.extent, extent, obstacle.author <= author)) return false;
    after[at] = obstacle;
  }
  edit.extent = extent;
  return true;
}

/// A value that both attach is in place by the time that the second of them applies.
void drop_common(Store& store, std::vector<Edit>& committed) {
  for (auto other = committed.begin(); other != committed.end() && !store.empty(); ++other) {
    std::erase_if(other->store, [&](const auto& entry) { return store.erase(entry.first) > 0; });
  }
}

void move_selections(Selections& selections, const std::vector<Edit>& edits) {
  for (auto& [owner, selection] : selections) {
    for (const Edit& edit : edits) move_selection(selection, owner, edit);
  }
}

}  // namespace

void move_selection(Selection& selection, ReplicaId owner, const Splice& splice, ReplicaId author) {
  if (splice.removed == splice.inserted) return;
  const Extent extent = extent_of(splice);
  for (std::size_t* offset : {&selection.from, &selection.to}) {
    if (*offset == extent.end()) {
      if (extent.inserted <= extent.removed || owner >= author) *offset = extent.shifted(*offset);
    } else if (*offset > extent.at) {
      *offset = *offset < extent.end() ? extent.at + extent.inserted : extent.shifted(*offset);
    }
  }
}

void move_selection(Selection& selection, ReplicaId owner, const Edit& edit) {
  for (std::size_t at = 0; at < edit.splice_count(); ++at) {
    move_selection(selection, owner, edit.splice(at), edit.dot.replica);
  }
}

Rebased rebase(Change committed, Change undecided) {
  if (committed.start != undecided.start) {
    fail(ErrorCode::invalid, "the start {} is impossible: {} was expected", undecided.start,
         committed.start);
  }
  std::vector<Obstacle> obstacles;
  obstacles.reserve(committed.edits.size());
  for (const Edit& edit : committed.edits) obstacles.push_back({edit.extent, edit.dot.replica});
  std::vector<Obstacle> passed(obstacles.size());

  auto next = undecided.edits.begin();
  for (; next != undecided.edits.end() && pass_all(*next, obstacles, passed); ++next) {
    obstacles.swap(passed);
    drop_common(next->store, committed.edits);
  }
  std::vector<Edit> rejected(std::make_move_iterator(next),
                             std::make_move_iterator(undecided.edits.end()));
  undecided.edits.erase(next, undecided.edits.end());

  for (std::size_t at = 0; at < obstacles.size(); ++at)
    committed.edits[at].extent = obstacles[at].extent;
  undecided.start += committed.edits.size();
  committed.start += undecided.edits.size();
  if (!rejected.empty()) undecided.selections.clear();
  move_selections(undecided.selections, committed.edits);
  move_selections(committed.selections, undecided.edits);
  return {std::move(undecided), std::move(committed), std::move(rejected)};
}

}  // namespace ferry::linear
