#include "rebase/term_history.hpp"

#include <algorithm>
#include <ranges>

#include "core/limits.hpp"

namespace ferry::rebase {

bool TermHistory::contains(Position position, Clock end) const {
  const auto last = last_clock_of(position.term, end);
  return last && position.clock <= *last;
}

bool TermHistory::has_forgotten(const TermHistory& other) const {
  return origin_ == other.origin_ && !starts_.empty() && other.latest() < starts_.front().term;
}

Clock TermHistory::fork_from(Clock end, const TermHistory& other, Clock other_end) const {
  for (const Position start : std::views::reverse(starts_)) {
    if (const auto theirs = other.last_clock_of(start.term, other_end)) {
      return std::min(*theirs, last_clock_of(start.term, end).value_or(end));
    }
  }
  return {};
}

Clock TermHistory::latest_fork_from(Clock end, const TermHistory& other, Clock other_end) const {
  if (origin_ != other.origin_ || starts_.empty() || other.starts_.empty()) return {};
  return std::min(last_clock_open_to(other, end), other.last_clock_open_to(*this, other_end));
}

std::uint64_t TermHistory::number_of(Clock end) const {
  return starts_.empty() ? 0 : raw(latest()) + (raw(end) - raw(starts_.back().clock));
}

std::optional<Position> TermHistory::position_numbered(std::uint64_t number, Clock end) const {
  const auto later = std::ranges::upper_bound(starts_, Term{number}, {}, &Position::term);
  if (later == starts_.begin()) return std::nullopt;
  const Position start = *std::prev(later);
  const Position position{start.term, Clock{raw(start.clock) + (number - raw(start.term))}};
  return contains(position, end) ? std::optional(position) : std::nullopt;
}

TermHistory TermHistory::since(Term term) const {
  TermHistory part;
  part.origin_ = origin_;
  part.starts_.assign(std::ranges::lower_bound(starts_, term, {}, &Position::term), starts_.end());
  return part;
}

void TermHistory::start(Position first, std::size_t most) {
  if (starts_.empty()) origin_ = first.term;
  starts_.push_back(first);
  if (starts_.size() > most) {
    starts_.erase(starts_.begin(), starts_.end() - static_cast<std::ptrdiff_t>(most));
  }
}

void TermHistory::extend(const TermHistory& later, std::size_t most) {
  for (const Position first : later.starts_) {
    if (first.term > latest()) start(first, most);
  }
}

std::optional<Clock> TermHistory::last_clock_of(Term term, Clock end) const {
  auto found = std::ranges::lower_bound(starts_, term, {}, &Position::term);
  if (found == starts_.end() || found->term != term) return std::nullopt;
  return ++found == starts_.end() ? end : Clock{raw(found->clock) - 1};
}

Clock TermHistory::last_clock_open_to(const TermHistory& other, Clock end) const {
  for (const Position start : starts_) {
    if (start.term >= other.starts_.front().term && !other.last_clock_of(start.term, {}))
      return Clock{raw(start.clock) - 1};
  }
  return end;
}

void TermHistory::write(PackWriter& out) const {
  out.array(2).number(origin_).array(starts_.size());
  for (const Position start : starts_) write_position(out, start);
}

TermHistory TermHistory::read(PackReader& in) {
  TermHistory history;
  in.array_of(2);
  history.origin_ = in.number<Term>();
  const std::size_t count = in.array();
  if (count > limits::terms) in.refuse("there are too many terms");
  for (Position last; history.starts_.size() < count; last = history.starts_.back()) {
    const Position start = read_position(in);
    if (start.term <= last.term || start.clock <= last.clock) in.refuse("terms are out of order");
    history.starts_.push_back(start);
  }
  return history;
}

void write_position(PackWriter& out, Position position) {
  out.array(2).number(position.term).number(position.clock);
}

Position read_position(PackReader& in) {
  in.array_of(2);
  return {in.number<Term>(), in.number<Clock>()};
}

}  // namespace ferry::rebase
