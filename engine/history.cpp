#include "engine/history.hpp"

#include <algorithm>
#include <ranges>

#include "core/failure.hpp"
#include "core/record.hpp"

namespace ferry::engine {

using Direction = rebase::RecordHistory::Direction;

bool History::can_redo() const {
  return std::ranges::any_of(redos_, [](const Entry& entry) { return !entry.mark; });
}

bool History::is_empty(const Entry& entry) const {
  return !records_.holds(entry.records) && entry.shared.is_empty();
}

void History::note(std::vector<Stretch> stretches, Counter push) {
  for (Stretch& stretch : stretches) {
    if (stretch.mode != HistoryMode::ignore) {
      record(stretch, push);
      continue;
    }
    const std::size_t held = bytes();
    for (const rebase::RecordChange& change : stretch.records) records_.yield_to(change);
    for (const crdt::Deed& deed : stretch.shared) {
      if (const auto* write = std::get_if<crdt::KeyChange>(&deed.action))
        forget_key(deed, write->key);
    }
    if (bytes() != held) recount();
  }
  trim();
}

void History::record(Stretch& stretch, Counter push) {
  std::erase_if(stretch.records, [&](const rebase::RecordChange& change) {
    return schema_->with_ephemeral_of(change.before, change.after) == change.before;
  });
  if (stretch.records.empty() && stretch.shared.empty()) return;
  if (stretch.mode == HistoryMode::record && !redos_.empty()) drop_from(redos_, 0);

  for (const rebase::RecordChange& change : stretch.records) {
    records_.note(pending_.records, change, push);
  }
  for (crdt::Deed& deed : stretch.shared) {
    const auto* write = std::get_if<crdt::KeyChange>(&deed.action);
    if (write != nullptr && write->replaces_others) {
      forget_key(deed, write->key);
      recount();
    }
    const std::size_t held = pending_.shared.bytes();
    pending_.shared.add(std::move(deed));
    shared_bytes_ += pending_.shared.bytes() - held;
  }
}

/// No step so far may restore this key.
void History::forget_key(const crdt::Deed& deed, const std::string& key) {
  for_each_entry([&](Entry& entry) {
    const std::size_t held = entry.shared.bytes();
    entry.shared.forget_key(deed.kind, deed.name, key);
    shared_bytes_ -= held - entry.shared.bytes();
  });
}

void History::yield_to(std::span<const rebase::Disturbance> disturbances) {
  const std::size_t held = bytes();
  for (const rebase::Disturbance& disturbance : disturbances) records_.yield_to(disturbance);
  if (bytes() != held) recount();
}

std::string History::mark(std::string id) {
  require_field("a mark's id", {}, id);
  require_size("a mark's id", id.size(), limits::mark_bytes);
  if (id.empty()) id = fmt::format("mark:{}", ++marks_made_);
  if (!is_on()) return id;
  stack_pending();
  undos_.push_back({id});
  trim();
  return id;
}

void History::stack_pending() {
  if (is_empty(pending_)) return;
  const rebase::StepId next = successor(pending_.records);
  undos_.push_back(std::exchange(pending_, {.records = next}));
  ++steps_;
}

/// Where the mark is that lies under the topmost changes.
std::size_t History::top_step_of(const Stack& stack) {
  std::size_t start = stack.size();
  while (start > 0 && stack[start - 1].mark) --start;
  while (start > 0 && !stack[start - 1].mark) --start;
  return start > 0 ? start - 1 : 0;
}

std::optional<std::size_t> History::find_mark(std::string_view id) const {
  for (std::size_t at = undos_.size(); at-- > 0;) {
    if (undos_[at].mark == id) return at;
  }
  return std::nullopt;
}

void History::undo() {
  stack_pending();
  go_back(top_step_of(undos_), true);
}

void History::bail() {
  stack_pending();
  go_back(top_step_of(undos_), false);
}

void History::bail_to_mark(std::string_view id) {
  const auto start = find_mark(id);
  if (!start) return;
  stack_pending();
  go_back(*start, false);
}

void History::go_back(std::size_t start, bool keeps_for_redo) {
  travel(undos_, start, Direction::back);
  for (; keeps_for_redo && undos_.size() > start; undos_.pop_back()) {
    redos_.push_back(std::move(undos_.back()));
  }
  drop_from(undos_, start);
}

void History::redo() {
  stack_pending();
  const std::size_t start = top_step_of(redos_);
  travel(redos_, start, Direction::forward);
  for (; redos_.size() > start; redos_.pop_back()) undos_.push_back(std::move(redos_.back()));
  recount();
  trim();
}

/// Makes one transaction of the entries from the top of a stack down to `start`. Each is left
/// holding the way back for shared data, which depends on what there still was to do.
void History::travel(Stack& stack, std::size_t start, Direction direction) {
  const auto passed = stack | std::views::drop(start) | std::views::reverse;
  std::vector<rebase::StepId> steps;
  for (const Entry& entry : passed) steps.push_back(entry.records);

  std::vector<crdt::UndoStep> opposites;
  std::vector<crdt::UndoStep::Copy> copies;
  transact_([&](Draft& draft) {
    records_.restore(steps, direction, *schema_, draft);
    for (const Entry& entry : passed) {
      crdt::UndoStep step = entry.shared;
      step.follow(copies);
      crdt::UndoStep& opposite = opposites.emplace_back();
      for (Stretch& done : draft.observe({}, [&] { step.revert(draft.shared(), copies); })) {
        for (crdt::Deed& deed : done.shared) opposite.add(std::move(deed));
      }
    }
  });
  for_each_entry([&](Entry& entry) { entry.shared.follow(copies); });
  auto opposite = opposites.begin();
  for (Entry& entry : passed) entry.shared = std::move(*opposite++);
}

void History::squash_to_mark(std::string_view id) {
  const auto start = find_mark(id);
  if (!start) return;
  std::optional<Entry> squashed;
  for (Entry& entry : undos_ | std::views::drop(*start)) {
    if (entry.mark) continue;
    if (!squashed) {
      squashed = std::move(entry);
    } else {
      records_.merge(squashed->records, entry.records);
      squashed->shared.add(entry.shared);
    }
  }
  if (!squashed) return;
  undos_.resize(*start + 1);
  undos_.push_back(std::move(*squashed));
  recount();
}

void History::clear() {
  stack_pending();
  drop_from(undos_, 0);
  drop_from(redos_, 0);
}

void History::drop_from(Stack& stack, std::size_t start) {
  for (; stack.size() > start; stack.pop_back()) records_.drop(stack.back().records);
  recount();
}

/// A step that has nothing left to do goes, so that undo never seems to do nothing.
void History::recount() {
  const auto is_spent = [this](const Entry& entry) { return !entry.mark && is_empty(entry); };
  std::erase_if(undos_, is_spent);
  std::erase_if(redos_, is_spent);
  steps_ = static_cast<std::size_t>(
      std::ranges::count_if(undos_, [](const Entry& entry) { return !entry.mark; }));
  shared_bytes_ = 0;
  for_each_entry([this](const Entry& entry) { shared_bytes_ += entry.shared.bytes(); });
}

void History::trim() {
  const auto is_too_long = [this] {
    return steps_ + (is_empty(pending_) ? 0 : 1) > depth_ ||
           undos_.size() - steps_ > limits::undo_marks || bytes() > limits::undo_bytes;
  };
  // It stops at a mark, so that no step is left in half.
  for (bool is_inside_step = false; !undos_.empty(); undos_.pop_front()) {
    const Entry& oldest = undos_.front();
    if (!is_too_long() && (oldest.mark || !is_inside_step)) break;
    is_inside_step = !oldest.mark;
    steps_ -= oldest.mark ? 0 : 1;
    shared_bytes_ -= oldest.shared.bytes();
    records_.drop(oldest.records);
  }
  if (is_too_long()) clear();
}

}  // namespace ferry::engine
