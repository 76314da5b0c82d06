#pragma once

#include <optional>
#include <vector>

#include "core/ids.hpp"
#include "core/message_pack.hpp"

namespace ferry::rebase {

/// The latest terms of one history of a room. A room restored from a backup starts a history that
/// forks from the one its devices hold, and this is how they find out.
///
/// It does not know where its last term has got to, so some calls are given that clock as `end`.
class TermHistory {
 public:
  Term latest() const { return starts_.empty() ? Term{} : starts_.back().term; }

  /// Whether the history passed through `position`, as far as the list reaches back.
  bool contains(Position position, Clock end) const;

  /// Whether `other` is of the same room, and its last term is too old to be in this list.
  bool has_forgotten(const TermHistory& other) const;

  /// The last clock that both histories are known to share; zero if there is none.
  Clock fork_from(Clock end, const TermHistory& other, Clock other_end) const;
  /// The last clock that they may share. It is the later if the lists have no term in common.
  Clock latest_fork_from(Clock end, const TermHistory& other, Clock other_end) const;

  /// A position as one number, for clients that keep no more: its term, plus the clocks since that
  /// began. A term outranks every number before it, so those of one history never repeat.
  std::uint64_t number_of(Clock end) const;
  /// The position with this number, if the history passed through one.
  std::optional<Position> position_numbered(std::uint64_t number, Clock end) const;

  /// The part from `term` on.
  TermHistory since(Term term) const;

  /// These two keep only the latest `most` terms.
  void start(Position first, std::size_t most);
  void extend(const TermHistory& later, std::size_t most);

  void write(PackWriter& out) const;
  static TermHistory read(PackReader& in);

  bool operator==(const TermHistory&) const = default;

 private:
  std::optional<Clock> last_clock_of(Term term, Clock end) const;
  /// The last clock before the first term that `other` is known not to have passed through.
  Clock last_clock_open_to(const TermHistory& other, Clock end) const;

  /// The room's very first term, which tells a room made anew from one that has run for long.
  Term origin_{};
  std::vector<Position> starts_;
};

void write_position(PackWriter& out, Position position);
Position read_position(PackReader& in);

}  // namespace ferry::rebase
