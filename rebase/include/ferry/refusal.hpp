#pragma once

#include <compare>
#include <cstdint>
#include <string>
#include <string_view>

#include <ferry/value.hpp>

namespace ferry {

/// Names one edit, for good. All zeros is an edit that gave the room nothing to rule on.
struct EditId {
  std::uint64_t replica = 0;
  std::uint64_t counter = 0;

  auto operator<=>(const EditId&) const = default;
};

/// What became of an edit.
enum class Outcome : std::uint8_t {
  commit,   ///< All that it asked for was done, or was already so.
  rebase,   ///< Some of it was left out or changed.
  discard,  ///< None of it was done.
  unknown,  ///< The room ruled so long ago that nobody remembers how.
};

/// Why an edit was not done as asked.
enum class Reason : std::uint8_t {
  invalid,         ///< It would have left a record that breaks a rule of the data or a limit.
  guard_failed,    ///< One of its guards did not hold at the room.
  record_missing,  ///< A record that it changes had been removed.
  altered,         ///< The room's rule rewrote it, or a field had moved on under it.
  read_only,       ///< Its author may not write.
  rule,            ///< The room's rule refused it.
  conflict,        ///< It overlapped another edit of the same text.
  room_reset,      ///< The room was restored from a backup, or made anew, and lost it.
  unknown,         ///< It may have been refused, but the refusal has been pruned.
};

/// The names as they are spelled above.
std::string_view to_string(Outcome outcome);
std::string_view to_string(Reason reason);

/// Work that the room refused, altered or lost. It stays on the device until it is dismissed.
struct Refusal {
  std::uint64_t id = 0;  ///< For `Document::dismiss` and `Document::retry`.
  EditId edit;           ///< All zeros for linear text, and for records that a restored room lost.
  Outcome outcome = Outcome::discard;
  Reason reason = Reason::unknown;
  std::string message;
  /// What was asked for, by record id: `["put", RECORD]`, `["patch", FIELDS]` or `["remove"]`.
  /// For linear text it is `["linear", {"splices": ..., ...}]`, by the text's name.
  Value diff;

  bool operator==(const Refusal&) const = default;
};

/// The room's answer to one edit.
struct Ruling {
  Outcome outcome = Outcome::commit;
  Reason reason = Reason::unknown;  ///< These two mean nothing after a commit.
  std::string message;

  bool operator==(const Ruling&) const = default;
};

}  // namespace ferry
