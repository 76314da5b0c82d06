#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <ferry/value.hpp>

namespace ferry::rebase {

struct FieldOp;

/// Changes to the members of an object or the items of an array: one for each key, sorted by key.
using ObjectDiff = std::vector<FieldOp>;

struct FieldOp {
  enum class Kind : std::uint8_t { put, erase, patch, append };

  std::string key;
  Kind kind = Kind::put;
  Value value;             ///< What a put sets, or the string or array that an append adds.
  std::size_t offset = 0;  ///< The length that an append expects, as `append_offset` gives it.
  ObjectDiff fields;       ///< A patch's changes.

  bool operator==(const FieldOp&) const = default;
};

inline bool is_container(const Value& value) { return value.is_object() || value.is_array(); }

/// An array's items, or a string's UTF-16 units, which is how tldraw counts.
std::size_t append_offset(const Value& value);

/// Applies each change that fits, and returns whether all did. A patch never creates a container,
/// and an append needs a value of its own kind and of the length that it expects.
bool apply_fields(const ObjectDiff& diff, Value& target);

/// Makes `earlier` do what it did and then `later`. `result` is the outcome of both.
void compose(ObjectDiff& earlier, ObjectDiff later, const Value& result);

/// Whether both do nothing but put values, at exactly the same paths.
bool set_same_paths(const ObjectDiff& one, const ObjectDiff& other);

}  // namespace ferry::rebase
