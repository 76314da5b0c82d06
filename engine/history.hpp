#pragma once

#include <deque>

#include "crdt/undo_step.hpp"
#include "engine/draft.hpp"
#include "rebase/linear/device_lane.hpp"
#include "rebase/linear/undo_chains.hpp"
#include "rebase/record_history.hpp"

namespace ferry::engine {

/// One device's undo history, over all that a transaction can touch. `ferry::Document` says what
/// each call means.
class History {
 public:
  /// What a transaction went out as. `push` is zero if it made none.
  struct Dots {
    Dot push;
    Dot linear;
  };
  /// Runs a transaction that the history does not hear of. If it throws, no step has moved.
  using Transact = std::function<Dots(const MakeEdit&)>;

  History(std::size_t depth, const rebase::SchemaPtr& schema, Transact transact)
      : depth_(depth), schema_(schema), transact_(std::move(transact)) {}

  bool is_on() const { return depth_ > 0; }
  bool can_undo() const { return !is_empty(pending_) || steps_ > 0; }
  bool can_redo() const;
  std::size_t bytes() const {
    return records_.bytes() + shared_bytes_ + undo_chains_.bytes() + redo_chains_.bytes();
  }

  /// Hears of a transaction that has been applied.
  void note(std::vector<Stretch> stretches, Dots dots);

  /// Whether a change of this record from elsewhere matters, and that change.
  bool holds(std::string_view id) const { return records_.holds(id); }
  std::vector<std::string> held_records() const { return records_.records(); }
  bool holds_records() const { return !records_.is_empty(); }
  void yield_to(std::span<const rebase::Disturbance> disturbances);
  void yield_to(const linear::Report& report);
  bool has_held_keys() const { return has_held_keys_; }
  void yield_to(const SharedChanges& remote);

  std::string mark(std::string id);
  void undo();
  void bail();
  void redo();
  void bail_to_mark(std::string_view id);
  void squash_to_mark(std::string_view id);
  void clear();

 private:
  /// A mark, or the changes between two.
  struct Entry {
    std::optional<std::string> mark;
    rebase::StepId step{};
    crdt::UndoStep shared;
  };
  using Stack = std::deque<Entry>;

  bool is_empty(const Entry& entry) const;
  void record(Stretch& stretch, Dots dots);
  void ignore(const Stretch& stretch);
  void forget_key(SharedKind kind, const std::string& name, const std::string& key);
  void stack_pending();
  static std::size_t top_step_of(const Stack& stack);
  std::optional<std::size_t> find_mark(std::string_view id) const;
  void go_back(std::size_t start, bool keeps_for_redo);
  void travel(Stack& stack, std::size_t start, rebase::RecordHistory::Direction direction,
              bool is_reversible);
  void drop_from(Stack& stack, std::size_t start);
  void drop(const Entry& entry);
  void recount();
  void trim();

  template <class Visit>
  void for_each_entry(Visit visit) {
    for (Entry& entry : undos_) visit(entry);
    for (Entry& entry : redos_) visit(entry);
    visit(pending_);
  }

  std::size_t depth_;
  const rebase::SchemaPtr& schema_;
  Transact transact_;
  rebase::RecordHistory records_;
  linear::UndoChains undo_chains_;
  linear::UndoChains redo_chains_;
  Stack undos_;
  Stack redos_;
  /// The changes since the last mark.
  Entry pending_{.step = rebase::StepId{1}};
  std::size_t steps_ = 0;  ///< The entries of `undos_` that are not marks.
  std::size_t shared_bytes_ = 0;
  std::uint64_t marks_made_ = 0;
  bool has_held_keys_ = false;
};

}  // namespace ferry::engine
