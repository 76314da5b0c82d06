#pragma once

#include <map>
#include <set>

#include "core/row_cache.hpp"
#include "rebase/disturbance.hpp"
#include "rebase/draft.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry::rebase {

/// Names one step of an undo history. Later steps have higher ones.
enum class StepId : std::uint64_t {};

/// The records on either side of each step of an undo history.
///
/// Undo restores whole records. So that this takes back nobody else's work, each change from
/// elsewhere is made to all the stored sides of its record too, as if it had always been so.
class RecordHistory {
 public:
  enum class Direction : std::uint8_t { back, forward };

  bool holds(std::string_view id) const { return by_record_.contains(id); }
  bool holds(StepId step) const { return by_step_.contains(step); }
  std::vector<std::string> records() const;
  bool is_empty() const { return by_step_.empty(); }
  std::size_t bytes() const { return bytes_; }

  /// Squashes a change into the latest step. `push` is the counter that it went out with, if any.
  void note(StepId step, const RecordChange& change, Counter push);
  /// Squashes one step into the one before it.
  void merge(StepId earlier, StepId later);
  void drop(StepId step);

  /// Drafts the way through these steps in turn, with a guard on each value that it replaces.
  void restore(std::span<const StepId> steps, Direction direction, const CheckedSchema& schema,
               Draft& draft) const;

  /// These two keep the history from taking back an ignored edit, or what came from elsewhere.
  void yield_to(const RecordChange& ignored);
  void yield_to(const Disturbance& disturbance);

 private:
  struct Sides {
    StepId step{};
    Value from;
    Value to;
    /// The first and last of the pushes that made it.
    Counter first{};
    Counter last{};
    std::size_t bytes = 0;
    bool is_revised = false;
  };
  /// One record's, in the order of their steps.
  using Chain = std::vector<Sides>;

  void squash(const std::string& id, Sides later, StepId into);
  static void overlay(Chain& chain, const Value& before, const Value& after, bool is_forced);
  static bool take_back(Chain& chain, const Push& refused, const RecordChange& seen);
  void erase_if(const std::string& id, const std::function<bool(const Sides&)>& is_unwanted);

  StringMap<Chain> by_record_;
  std::map<StepId, std::set<std::string>> by_step_;
  std::size_t bytes_ = 0;
};

}  // namespace ferry::rebase
