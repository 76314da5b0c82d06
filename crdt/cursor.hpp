#pragma once

#include "crdt/sequence.hpp"

namespace ferry::crdt {

/// `offset` is at most the size.
Cursor cursor_at(const Sequence& sequence, std::size_t offset, Cursor::Bias bias);

/// Nothing if the cursor is at a character that has not arrived. Throws if it is no cursor.
std::optional<TextOffset> locate(const Sequence& sequence, const Cursor& cursor);

}  // namespace ferry::crdt
