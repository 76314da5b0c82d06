#pragma once

#include "core/ids.hpp"

namespace ferry::crdt {

/// Names one character of a text or item of a list, for good. Each replica numbers its own from
/// zero, in each text and list. All zeros is the root, which stands before them all.
struct ElementId {
  ReplicaId replica{};
  std::uint64_t number = 0;

  bool is_root() const { return replica == ReplicaId{}; }
  ElementId operator+(std::uint64_t count) const { return {replica, number + count}; }
  auto operator<=>(const ElementId&) const = default;
};

/// Far more than any replica can insert. It keeps sums of what is read from overflowing.
inline constexpr std::uint64_t element_number_end = std::uint64_t{1} << 48U;

enum class Side : std::uint8_t { left, right };

/// One side of one element.
struct Anchor {
  ElementId element;
  Side side = Side::right;

  auto operator<=>(const Anchor&) const = default;
};

struct IdRange {
  ElementId first;
  std::uint64_t length = 0;

  ElementId end() const { return first + length; }
};

}  // namespace ferry::crdt
