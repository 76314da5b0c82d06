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
  /// A patch starts from an empty object if the member is missing. Only a push has this, so that
  /// two people can each set a field inside a new object. The room's effect says what came of it.
  bool creates = false;

  bool operator==(const FieldOp&) const = default;
};

inline bool is_container(const Value& value) { return value.is_object() || value.is_array(); }

/// An array's items, or a string's UTF-16 units, which is how tldraw counts.
std::size_t append_offset(const Value& value);

bool fits_append(const FieldOp& append, const Value& field);
bool creates_objects(const ObjectDiff& diff);

/// Applies each change that fits, and returns whether all did. A patch needs a container unless it
/// `creates` one, and an append needs a value of its own kind and of the length that it expects.
bool apply_fields(const ObjectDiff& diff, Value& target);

/// Makes `earlier` do what it did and then `later`. `result` is the outcome of both.
void compose(ObjectDiff& earlier, ObjectDiff later, const Value& result);

/// Whether both do nothing but put values, at exactly the same paths.
bool set_same_paths(const ObjectDiff& one, const ObjectDiff& other);

}  // namespace ferry::rebase
