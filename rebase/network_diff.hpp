#pragma once

#include <functional>
#include <optional>
#include <string_view>

#include "rebase/object_diff.hpp"

// Throughout this layer, a null `Value` is a record that does not exist.
namespace ferry::rebase {

/// Finds a record by its id.
using Lookup = std::function<Value(std::string_view id)>;

struct RecordOp {
  enum class Kind : std::uint8_t { put, patch, remove };

  std::string id;
  Kind kind = Kind::put;
  Value record;       ///< What a put sets.
  ObjectDiff fields;  ///< A patch's changes.

  bool operator==(const RecordOp&) const = default;
};

/// Changes to records as they travel: one for each id, sorted by id. It cannot be reversed.
using NetworkDiff = std::vector<RecordOp>;

/// One record on either side of an update.
struct RecordChange {
  std::string id;
  Value before;
  Value after;
};

/// Returns whether all of it fit. A patch of a missing record does nothing.
bool apply_op(const RecordOp& op, Value& record);

/// The op that makes the change, or nothing if both sides are equal.
std::optional<RecordOp> op_for(const RecordChange& change);

/// Whether both do nothing but put fields, at exactly the same paths of the same records.
bool set_same_paths(const NetworkDiff& one, const NetworkDiff& other);

}  // namespace ferry::rebase
