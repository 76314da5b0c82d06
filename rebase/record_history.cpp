#include "rebase/record_history.hpp"

#include <algorithm>

#include <ferry/record.hpp>

#include "rebase/carry_over.hpp"
#include "rebase/guarded_write.hpp"

namespace ferry::rebase {
namespace {

constexpr CarryOptions gently{.spares_differences = true};

}  // namespace

std::vector<std::string> RecordHistory::records() const {
  std::vector<std::string> ids;
  ids.reserve(by_record_.size());
  for (const auto& [id, chain] : by_record_) ids.push_back(id);
  return ids;
}

void RecordHistory::note(StepId step, const RecordChange& change, Counter push) {
  squash(change.id, {step, change.before, change.after, push, push}, step);
}

void RecordHistory::merge(StepId earlier, StepId later) {
  const auto ids = by_step_.find(later);
  if (ids == by_step_.end()) return;
  for (const std::string& id : std::set(ids->second)) {
    Sides moved = *std::ranges::find(by_record_.at(id), later, &Sides::step);
    erase_if(id, [&](const Sides& sides) { return sides.step == later; });
    squash(id, std::move(moved), earlier);
  }
}

void RecordHistory::squash(const std::string& id, Sides later, StepId into) {
  Chain& chain = by_record_[id];
  auto sides = std::ranges::lower_bound(chain, into, {}, &Sides::step);
  if (sides == chain.end() || sides->step != into) {
    sides = chain.insert(sides, {into, later.from, later.from, later.first});
    by_step_[into].insert(id);
  }
  const bool cancels = (sides->to.is_null() || later.to.is_null()) && sides->from == later.to;
  sides->to = std::move(later.to);
  sides->last = later.last;
  const std::size_t bytes =
      sizeof(Sides) + (2 * id.size()) + stored_size(sides->from) + stored_size(sides->to);
  bytes_ += bytes - std::exchange(sides->bytes, bytes);
  if (cancels) erase_if(id, [&](const Sides& each) { return each.step == into; });
}

void RecordHistory::drop(StepId step) {
  const auto ids = by_step_.find(step);
  if (ids == by_step_.end()) return;
  for (const std::string& id : std::set(ids->second)) {
    erase_if(id, [&](const Sides& sides) { return sides.step == step; });
  }
}

void RecordHistory::restore(std::span<const StepId> steps, Direction direction,
                            const CheckedSchema& schema, Draft& draft) const {
  const bool is_back = direction == Direction::back;
  std::map<std::string, RecordChange> net;
  for (const StepId step : steps) {
    const auto ids = by_step_.find(step);
    if (ids == by_step_.end()) continue;
    for (const std::string& id : ids->second) {
      const Sides& sides = *std::ranges::lower_bound(by_record_.at(id), step, {}, &Sides::step);
      const Value& start = is_back ? sides.to : sides.from;
      const Value& end = is_back ? sides.from : sides.to;
      RecordChange& change = net.try_emplace(id, RecordChange{id, start, start}).first->second;
      const bool cancels = (change.after.is_null() || end.is_null()) && change.before == end;
      change.after = end;
      if (cancels) net.erase(id);
    }
  }
  for (const auto& [id, change] : net) {
    write_guarded(id, schema.with_ephemeral_of(draft.get(id), change.after), draft);
  }
}

void RecordHistory::yield_to(const RecordChange& ignored) {
  const auto chain = by_record_.find(ignored.id);
  if (chain == by_record_.end()) return;
  overlay(chain->second, ignored.before, ignored.after, true);
  const bool is_replaced = ignored.before.is_null() || ignored.after.is_null();
  erase_if(ignored.id, [&](const Sides& sides) {
    return is_replaced || (sides.is_revised && sides.from == sides.to);
  });
}

void RecordHistory::yield_to(const Disturbance& disturbance) {
  const RecordChange& seen = disturbance.seen;
  const auto found = by_record_.find(seen.id);
  if (found == by_record_.end()) return;
  Chain& chain = found->second;

  overlay(chain, disturbance.expected, disturbance.actual, disturbance.is_by_others);
  bool is_accounted_for = true;
  for (const PushPtr& push : disturbance.refused) is_accounted_for &= take_back(chain, *push, seen);
  const bool is_forced = disturbance.is_by_others || !is_accounted_for;
  const bool is_seen_anew = is_forced || disturbance.refused.empty();
  if (is_seen_anew) overlay(chain, seen.before, seen.after, is_forced);
  // A pending push of ours now comes after their change, and so its step leads away from that.
  if (disturbance.is_by_others && chain.back().last == disturbance.last_own_pending) {
    chain.back().to = seen.after;
  }

  const bool is_replaced = disturbance.expected.is_null() != disturbance.actual.is_null() ||
                           (is_seen_anew && seen.before.is_null() != seen.after.is_null());
  erase_if(seen.id, [&](const Sides& sides) {
    // Taking back the making of a record would take their part of it too.
    const bool would_remove = sides.from.is_null() || (sides.to.is_null() && !seen.after.is_null());
    return is_replaced || (disturbance.is_by_others && would_remove) ||
           (sides.is_revised && sides.from == sides.to);
  });
}

void RecordHistory::overlay(Chain& chain, const Value& before, const Value& after, bool is_forced) {
  if (before.is_null() || after.is_null() || before == after) return;
  for (Sides& sides : chain) {
    for (Value* side : {&sides.from, &sides.to}) {
      if (!side->is_null()) carry_over(before, after, *side, {.spares_differences = !is_forced});
    }
    sides.is_revised = true;
  }
}

/// Makes it as if a push had not been made. Returns whether it was a part of any step.
bool RecordHistory::take_back(Chain& chain, const Push& refused, const RecordChange& seen) {
  const RecordOp& op = *std::ranges::lower_bound(refused.request.diff, seen.id, {}, &RecordOp::id);
  bool is_found = false;
  for (auto sides = chain.begin(); sides != chain.end(); ++sides) {
    if (sides->last <= refused.after || sides->first > refused.dot.counter) continue;
    is_found = sides->is_revised = true;
    const Value old = sides->to;
    if (sides->first > refused.after && sides->last <= refused.dot.counter) {
      sides->to = sides->from;
    } else {
      // Other pushes share the step. Where none of those hides this one, the view shows what is
      // left.
      Value asked = sides->from;
      apply_op(op, asked);
      carry_over(seen.before, seen.after, sides->to, gently);
      carry_over(asked, sides->from, sides->to, gently);
    }
    for (auto later = std::next(sides); later != chain.end(); ++later) {
      later->is_revised = true;
      // The later steps of a record that was never made did nothing.
      if (sides->to.is_null() && !old.is_null() && seen.after.is_null())
        later->from = later->to = nullptr;
      carry_over(old, sides->to, later->from, gently);
      carry_over(old, sides->to, later->to, gently);
    }
  }
  return is_found;
}

void RecordHistory::erase_if(const std::string& id,
                             const std::function<bool(const Sides&)>& is_unwanted) {
  const auto chain = by_record_.find(id);
  std::erase_if(chain->second, [&](const Sides& sides) {
    if (!is_unwanted(sides)) return false;
    bytes_ -= sides.bytes;
    const auto ids = by_step_.find(sides.step);
    ids->second.erase(id);
    if (ids->second.empty()) by_step_.erase(ids);
    return true;
  });
  if (chain->second.empty()) by_record_.erase(chain);
}

}  // namespace ferry::rebase
