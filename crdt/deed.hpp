#pragma once

#include <optional>
#include <string>
#include <variant>

#include <ferry/shared.hpp>

#include "crdt/element_id.hpp"

namespace ferry::crdt {

/// Elements that were deleted, with what they held.
struct Removal {
  IdRange ids;
  Value content;
};

struct StampedValue {
  Value value;
  Stamp stamp{};
};

/// A key of a map or set on either side of a write.
struct KeyChange {
  std::string key;
  std::optional<StampedValue> from;
  std::optional<StampedValue> to;
  bool replaces_others = false;  ///< Another replica had written there.
};

/// One thing that a transaction did, with what it takes to undo it.
struct Deed {
  SharedKind kind = SharedKind::text;
  std::string name;
  /// A range is inserted elements, and a number was added to a counter.
  std::variant<IdRange, Removal, KeyChange, std::int64_t> action;
};

}  // namespace ferry::crdt
