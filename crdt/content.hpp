#pragma once

#include <ferry/shared.hpp>

#include "crdt/bytes.hpp"

// A stretch of a text is a string and one of a list is an array. These treat the two alike: an item
// counts as one code point, and its `utf8` is its stored size. Null is nothing.
namespace ferry {

inline TextOffset& operator+=(TextOffset& sum, const TextOffset& more) {
  return sum = {sum.code_points + more.code_points, sum.utf8 + more.utf8, sum.utf16 + more.utf16};
}

inline TextOffset& operator-=(TextOffset& sum, const TextOffset& less) {
  return sum = {sum.code_points - less.code_points, sum.utf8 - less.utf8, sum.utf16 - less.utf16};
}

namespace crdt {

inline std::size_t in_unit(const TextOffset& offset, TextUnit unit) {
  if (unit == TextUnit::code_points) return offset.code_points;
  return unit == TextUnit::utf8 ? offset.utf8 : offset.utf16;
}

/// In code points or items.
std::size_t length_of(const Value& content);

/// The place that is `count` units on from `from`: past that if it is inside a character, and the
/// end if there are too few.
TextOffset advance(const Value& content, TextOffset from, std::size_t count,
                   TextUnit unit = TextUnit::code_points);

Value slice(const Value& content, const TextOffset& from, const TextOffset& to);
void extend(Value& content, const Value& tail);

void write_content(ByteWriter& out, const Value& content);
Value read_content(ByteReader& in, SharedKind kind);

}  // namespace crdt
}  // namespace ferry
