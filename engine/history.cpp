#include "engine/history.hpp"

#include <algorithm>
#include <ranges>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/record.hpp"

namespace ferry::engine {

using Direction = rebase::RecordHistory::Direction;

bool History::can_redo() const {
  return std::ranges::any_of(redos_, [](const Entry& entry) { return !entry.mark; });
}

bool History::is_empty(const Entry& entry) const {
  return !records_.holds(entry.step) && entry.shared.is_empty() &&
         !undo_chains_.holds(entry.step) && !redo_chains_.holds(entry.step);
}

void History::note(std::vector<Stretch> stretches, Dots dots) {
  for (Stretch& stretch : stretches) {
    stretch.mode == HistoryMode::ignore ? ignore(stretch) : record(stretch, dots);
  }
  trim();
}

void History::ignore(const Stretch& stretch) {
  const std::size_t held = bytes();
  for (const rebase::RecordChange& change : stretch.records) records_.yield_to(change);
  for (const crdt::Deed& deed : stretch.shared) {
    if (const auto* write = std::get_if<crdt::KeyChange>(&deed.action))
      forget_key(deed.kind, deed.name, write->key);
  }
  for (const linear::Deed& deed : stretch.linear) {
    for (auto* chains : {&undo_chains_, &redo_chains_}) chains->yield_to(deed.name, {deed.splice});
  }
  if (bytes() != held) recount();
}

void History::record(Stretch& stretch, Dots dots) {
  std::erase_if(stretch.records, [&](const rebase::RecordChange& change) {
    return schema_->with_ephemeral_of(change.before, change.after) == change.before;
  });
  if (stretch.records.empty() && stretch.shared.empty() && stretch.linear.empty()) return;
  if (stretch.mode == HistoryMode::record && !redos_.empty()) drop_from(redos_, 0);

  for (const rebase::RecordChange& change : stretch.records) {
    records_.note(pending_.step, change, dots.push.counter);
  }
  for (const linear::Deed& deed : stretch.linear) {
    undo_chains_.note(pending_.step, deed, dots.linear);
    redo_chains_.yield_to(deed.name, {deed.splice});
  }
  if (!stretch.linear.empty() && !redos_.empty()) recount();
  for (crdt::Deed& deed : stretch.shared) {
    const auto* write = std::get_if<crdt::KeyChange>(&deed.action);
    has_held_keys_ |= write != nullptr;
    if (write != nullptr && write->replaces_others) {
      forget_key(deed.kind, deed.name, write->key);
      recount();
    }
    const std::size_t held = pending_.shared.bytes();
    pending_.shared.add(std::move(deed));
    shared_bytes_ += pending_.shared.bytes() - held;
  }
}

/// No step so far may restore this key.
void History::forget_key(SharedKind kind, const std::string& name, const std::string& key) {
  for_each_entry([&](Entry& entry) {
    const std::size_t held = entry.shared.bytes();
    entry.shared.forget_key(kind, name, key);
    shared_bytes_ -= held - entry.shared.bytes();
  });
}

void History::yield_to(std::span<const rebase::Disturbance> disturbances) {
  const std::size_t held = bytes();
  for (const rebase::Disturbance& disturbance : disturbances) records_.yield_to(disturbance);
  if (bytes() != held) recount();
}

void History::yield_to(const linear::Report& report) {
  const std::size_t held = bytes();
  for (auto* chains : {&undo_chains_, &redo_chains_}) {
    for (const std::string& name : report.replaced) chains->forget(name);
    for (const auto& [name, splices] : report.effects) {
      for (const linear::Applied& applied : splices) chains->yield_to(name, applied);
    }
  }
  if (bytes() != held) recount();
}

void History::yield_to(const SharedChanges& remote) {
  if (!has_held_keys_) return;
  const std::size_t held = bytes();
  for (const auto& [name, updates] : remote.maps) {
    for (const MapUpdate& update : updates) forget_key(SharedKind::map, name, update.key);
  }
  for (const auto& [name, updates] : remote.sets) {
    for (const SetUpdate& update : updates) forget_key(SharedKind::set, name, pack(update.value));
  }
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
  const rebase::StepId next = successor(pending_.step);
  undos_.push_back(std::exchange(pending_, {.step = next}));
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
  travel(undos_, start, Direction::back, keeps_for_redo);
  for (; keeps_for_redo && undos_.size() > start; undos_.pop_back()) {
    redos_.push_back(std::move(undos_.back()));
  }
  drop_from(undos_, start);
}

void History::redo() {
  stack_pending();
  const std::size_t start = top_step_of(redos_);
  travel(redos_, start, Direction::forward, true);
  for (; redos_.size() > start; redos_.pop_back()) undos_.push_back(std::move(redos_.back()));
  recount();
  trim();
}

/// Makes one transaction of the entries from the top of a stack down to `start`. Each is left
/// holding the way back for the other lanes, which depends on what there still was to do.
void History::travel(Stack& stack, std::size_t start, Direction direction, bool is_reversible) {
  const auto passed = stack | std::views::drop(start) | std::views::reverse;
  std::vector<rebase::StepId> steps;
  for (const Entry& entry : passed) steps.push_back(entry.step);

  linear::UndoChains& left = direction == Direction::back ? undo_chains_ : redo_chains_;
  linear::UndoChains& joined = direction == Direction::back ? redo_chains_ : undo_chains_;
  std::vector<Stretch> done;
  std::vector<crdt::UndoStep::Copy> copies;
  const Dots dots = transact_([&](Draft& draft) {
    records_.restore(steps, direction, *schema_, draft);
    for (const Entry& entry : passed) {
      crdt::UndoStep shared = entry.shared;
      shared.follow(copies);
      const auto revert = [&] {
        shared.revert(draft.shared(), copies);
        left.revert(entry.step, draft.linear());
      };
      done.push_back(std::move(draft.observe({}, revert).front()));
    }
  });

  for_each_entry([&](Entry& entry) { entry.shared.follow(copies); });
  auto stretch = done.begin();
  for (Entry& entry : passed) {
    entry.shared = {};
    for (crdt::Deed& deed : stretch->shared) entry.shared.add(std::move(deed));
    left.drop(entry.step);
    for (const linear::Deed& deed : (stretch++)->linear) {
      is_reversible ? joined.note(entry.step, deed, dots.linear)
                    : joined.yield_to(deed.name, {deed.splice});
    }
  }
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
      records_.merge(squashed->step, entry.step);
      undo_chains_.merge(squashed->step, entry.step);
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
  for (; stack.size() > start; stack.pop_back()) drop(stack.back());
  recount();
}

void History::drop(const Entry& entry) {
  records_.drop(entry.step);
  undo_chains_.drop(entry.step);
  redo_chains_.drop(entry.step);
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
    drop(oldest);
  }
  if (is_too_long()) clear();
}

}  // namespace ferry::engine
