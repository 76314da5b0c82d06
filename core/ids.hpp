#pragma once

#include <algorithm>
#include <chrono>
#include <compare>
#include <cstdint>
#include <limits>
#include <type_traits>

namespace ferry {

/// One opening of one document, drawn at random and never zero.
enum class ReplicaId : std::uint64_t {};
/// Numbers a replica's updates from 1. Zero means none.
enum class Counter : std::uint64_t {};
inline constexpr Counter last_counter{std::numeric_limits<std::uint64_t>::max()};
/// Orders updates: it follows causality first and the wall clock second.
enum class Stamp : std::uint64_t {};
/// One unbroken run of a room, named for the microsecond at which it began.
enum class Term : std::uint64_t {};
/// Counts a room's rulings and terms.
enum class Clock : std::uint64_t {};
/// Numbers an app's schemas from 1.
enum class SchemaVersion : std::uint64_t { none };

/// The sum of the hashes of a set of records.
enum class Digest : std::uint64_t {};

template <class Number>
concept Numbered =
    std::is_enum_v<Number> && std::is_same_v<std::underlying_type_t<Number>, std::uint64_t>;

template <Numbered Number>
constexpr std::uint64_t raw(Number number) {
  return static_cast<std::uint64_t>(number);
}

/// The number after this one. It stops at the end of the range, so order never wraps around.
template <Numbered Number>
constexpr Number successor(Number number) {
  return Number{std::min(raw(number), std::numeric_limits<std::uint64_t>::max() - 1) + 1};
}

/// The name of one update.
struct Dot {
  ReplicaId replica{};
  Counter counter{};

  auto operator<=>(const Dot&) const = default;
};

/// A point in a room's history. A later term is ahead whatever its clock.
struct Position {
  Term term{};
  Clock clock{};

  auto operator<=>(const Position&) const = default;
};

/// Time since 1970 by a clock that may be years off, or jump.
using WallTime = std::chrono::microseconds;

/// Time by a clock that never jumps.
using SteadyTime = std::chrono::steady_clock::time_point;

constexpr std::uint64_t microseconds_of(WallTime time) {
  return static_cast<std::uint64_t>(std::max<WallTime::rep>(time.count(), 0));
}

/// The stamp for an update made at `now` by a replica whose highest stamp is `highest`.
constexpr Stamp next_stamp(Stamp highest, WallTime now) {
  return std::max(Stamp{microseconds_of(now)}, successor(highest));
}

}  // namespace ferry
