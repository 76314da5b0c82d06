#pragma once

#include <deque>

#include "rebase/linear/draft.hpp"
#include "rebase/record_history.hpp"

namespace ferry::linear {

/// One stack of an undo history: for each text, the splices that lead from it back through the
/// stack's steps. Other edits move them, and one that overlaps a splice takes its step away.
class UndoChains {
 public:
  bool holds(rebase::StepId step) const { return names_.contains(step); }
  std::size_t bytes() const { return bytes_; }

  /// The text has just taken this splice, as a part of `step` and of the edit with this dot.
  void note(rebase::StepId step, const Deed& deed, Dot dot);
  /// The same for a splice that is no part of this stack.
  void yield_to(const std::string& name, const Applied& applied);
  void forget(const std::string& name);

  /// Drafts the splices of a step. Those above it must have been drafted already.
  void revert(rebase::StepId step, Draft& draft) const;
  void merge(rebase::StepId earlier, rebase::StepId later);
  void drop(rebase::StepId step);

 private:
  struct Link {
    rebase::StepId step{};
    Splice back;
    Extent extent;  ///< Where that is now.
    Dot dot;
    std::size_t index = 0;
  };
  /// The last applies to the text as it is.
  using Chain = std::deque<Link>;

  void unlist(const std::string& name, const Link& link);

  std::map<std::string, Chain> chains_;
  /// How many links each step has in each chain.
  std::map<rebase::StepId, std::map<std::string, std::size_t>> names_;
  std::size_t bytes_ = 0;
};

}  // namespace ferry::linear
