#include "crdt/undo_step.hpp"

#include <algorithm>
#include <limits>

#include <ferry/record.hpp>

namespace ferry::crdt {
namespace {

/// About what an entry of a map or a list takes, besides its content.
constexpr std::size_t entry_bytes = 64;

std::size_t bytes_of(const KeyChange& change) {
  const auto size_of = [](const auto& side) { return side ? stored_size(side->value) : 0; };
  return (2 * (entry_bytes + change.key.size())) + size_of(change.from) + size_of(change.to);
}

bool is_same(const std::optional<StampedValue>& one, const std::optional<StampedValue>& other) {
  return one && other ? one->value == other->value : one.has_value() == other.has_value();
}

/// Cuts a removal into parts, from its start.
class Cutter {
 public:
  explicit Cutter(const Removal& removal) : removal_(removal) {}

  ElementId next() const { return removal_.ids.first + at_.code_points; }
  IdRange rest() const { return {next(), removal_.ids.length - at_.code_points}; }

  Removal cut(std::uint64_t length) {
    const IdRange ids{next(), length};
    const TextOffset from = std::exchange(at_, advance(removal_.content, at_, length));
    return {ids, slice(removal_.content, from, at_)};
  }

 private:
  const Removal& removal_;
  TextOffset at_;
};

}  // namespace

void UndoStep::add(Deed deed) {
  const auto value = values_.try_emplace({deed.kind, std::move(deed.name)}).first;
  std::visit([&](auto& action) { this->add_to(value->second, std::move(action)); }, deed.action);
  drop_if_empty(value);
}

void UndoStep::add(const UndoStep& later) {
  for (const auto& [target, effect] : later.values_) {
    const auto& [kind, name] = target;
    for (const Removal& removal : effect.removed) add({kind, name, removal});
    for (const auto& [first, length] : effect.inserted) add({kind, name, IdRange{first, length}});
    for (const auto& [key, change] : effect.keys) add({kind, name, change});
    add({kind, name, effect.added});
  }
}

void UndoStep::add_to(Effect& effect, IdRange inserted) {
  const auto next = effect.inserted.lower_bound(inserted.first);
  if (next != effect.inserted.begin()) {
    auto& [first, length] = *std::prev(next);
    if (first + length == inserted.first) {
      length += inserted.length;
      return;
    }
  }
  effect.inserted.emplace_hint(next, inserted.first, inserted.length);
  bytes_ += entry_bytes;
}

// What the step itself inserted is simply no longer a part of it.
void UndoStep::add_to(Effect& effect, const Removal& removal) {
  Cutter cutter(removal);
  for (const IdRange own : take_inserted(effect, removal.ids)) {
    keep_removal(effect, cutter.cut(own.first.number - cutter.next().number));
    cutter.cut(own.length);
  }
  keep_removal(effect, cutter.cut(cutter.rest().length));
}

void UndoStep::add_to(Effect& effect, KeyChange change) {
  if (const auto earlier = effect.keys.extract(change.key)) {
    bytes_ -= bytes_of(earlier.mapped());
    if (is_same(earlier.mapped().to, change.from)) change.from = earlier.mapped().from;
  }
  if (is_same(change.from, change.to)) return;
  bytes_ += bytes_of(change);
  const std::string key = change.key;
  effect.keys[key] = std::move(change);
}

void UndoStep::add_to(Effect& effect, std::int64_t amount) {
  effect.added = wrapping_sum(effect.added, amount);
}

/// Removes and returns the parts of `ids` that it inserted, in order.
std::vector<IdRange> UndoStep::take_inserted(Effect& effect, IdRange ids) {
  std::vector<IdRange> taken;
  auto run = effect.inserted.upper_bound(ids.first);
  if (run != effect.inserted.begin() && std::prev(run)->first + std::prev(run)->second > ids.first)
    --run;
  while (run != effect.inserted.end() && run->first < ids.end()) {
    const IdRange held{run->first, run->second};
    run = effect.inserted.erase(run);
    bytes_ -= entry_bytes;
    const ElementId first = std::max(held.first, ids.first);
    const ElementId end = std::min(held.end(), ids.end());
    taken.push_back({first, end.number - first.number});
    if (held.first < first) add_to(effect, IdRange{held.first, first.number - held.first.number});
    if (end < held.end()) add_to(effect, IdRange{end, held.end().number - end.number});
  }
  return taken;
}

// A run of backspaces or deletes is kept as one removal, so that it comes back as one insert.
void UndoStep::keep_removal(Effect& effect, Removal removal) {
  constexpr std::uint64_t longest_to_copy = 256;
  if (removal.ids.length == 0) return;
  bytes_ += stored_size(removal.content);
  Removal* last = effect.removed.empty() ? nullptr : &effect.removed.back();
  if (last && removal.ids.end() == last->ids.first && last->ids.length < longest_to_copy) {
    std::swap(removal, *last);
  }
  if (last && last->ids.end() == removal.ids.first) {
    last->ids.length += removal.ids.length;
    extend(last->content, removal.content);
  } else {
    effect.removed.push_back(std::move(removal));
    bytes_ += entry_bytes;
  }
}

void UndoStep::forget_key(SharedKind kind, const std::string& name, const std::string& key) {
  const auto value = values_.find({kind, name});
  if (value == values_.end()) return;
  if (const auto change = value->second.keys.extract(key)) bytes_ -= bytes_of(change.mapped());
  drop_if_empty(value);
}

void UndoStep::drop_if_empty(Values::iterator value) {
  const Effect& effect = value->second;
  if (effect.inserted.empty() && effect.removed.empty() && effect.keys.empty() &&
      effect.added == 0) {
    values_.erase(value);
  }
}

void UndoStep::revert(Draft& draft, std::vector<Copy>& copies) const {
  for (const auto& [target, effect] : values_) {
    const auto& [kind, name] = target;
    for (const auto& [first, length] : effect.inserted) draft.erase(kind, name, {first, length});
    // Others may have typed into the gap since, so each unbroken part goes next to its own
    // original.
    for (const Removal& removal : effect.removed) {
      for (Cutter cutter(removal); cutter.rest().length > 0;) {
        const SpanTree& spans = draft.state().sequence(kind, name).spans();
        Removal part = cutter.cut(spans.piece(cutter.rest()).ids.length);
        const ElementId last = part.ids.first + (part.ids.length - 1);
        copies.push_back(
            {kind, name, part.ids, draft.insert_after(kind, name, last, std::move(part.content))});
      }
    }
    for (const auto& [key, change] : effect.keys) draft.revert(kind, name, change);
    // In two halves, since the least number has no opposite.
    if (effect.added == std::numeric_limits<std::int64_t>::min()) {
      for (int half = 0; half < 2; ++half) draft.add(name, -(effect.added / 2));
    } else if (effect.added != 0) {
      draft.add(name, -effect.added);
    }
  }
}

void UndoStep::follow(std::span<const Copy> copies) {
  for (const Copy& copy : copies) {
    const auto value = values_.find({copy.kind, copy.name});
    if (value == values_.end()) continue;
    for (const IdRange own : take_inserted(value->second, copy.original)) {
      const ElementId first = copy.first + (own.first.number - copy.original.first.number);
      add_to(value->second, IdRange{first, own.length});
    }
  }
}

}  // namespace ferry::crdt
