#pragma once

#include <span>

#include "rebase/linear/seat.hpp"

namespace ferry::linear {

/// What one link to the room has been given of a text's undecided edits.
struct Outbox {
  std::size_t sent = 0;
  std::uint64_t backtrack = 0;
};

/// What some committed edits did to a working copy.
struct Upshot {
  /// Each with its author.
  std::vector<std::pair<Applied, ReplicaId>> applied;
  std::vector<Edit> dropped;
  /// For each committed edit that was one of the undecided ones, that one.
  std::map<Dot, Edit> taken;
  bool has_moved_undecided = false;
};

/// A text as its app sees it: the room's history so far, and then the undecided edits.
struct WorkingCopy {
  std::string text;
  std::uint64_t commit_length = 0;
  std::vector<Edit> undecided;

  /// At most `most` of the unsent edits, perhaps none.
  Submission submit(Outbox& outbox, std::size_t most) const;

  /// Takes the next edits of the history, and knows its own among them by their dots.
  void receive(std::span<const Edit> committed, Outbox& outbox, Upshot& upshot);

  /// Takes back the undecided edits from this one on.
  void drop_from(std::size_t first, Outbox& outbox, Upshot& upshot);

 private:
  void take_others(std::span<const Edit> others, Outbox& outbox, Upshot& upshot);
  void retract(std::vector<Edit> dropped, Outbox& outbox, Upshot& upshot);
};

}  // namespace ferry::linear
