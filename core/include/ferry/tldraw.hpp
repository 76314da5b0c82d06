#pragma once

#include <cstdint>
#include <string_view>

#include <ferry/value.hpp>

/// How a tldraw board sits among a document's records.
namespace ferry::tldraw {

/// The record `{"id": "tldraw:schema", "schema": ...}` holds the schema that the board follows, as
/// tldraw serialises it. It syncs as any record does, and `get` finds it, but it is not the app's
/// data: a list of all records leaves it out, and so do change events.
inline constexpr std::string_view schema_id = "tldraw:schema";

enum class Scope : std::uint8_t {
  none,    ///< Not tldraw's: its `typeName` is not the type in its id. Web clients never see it.
  board,   ///< Web clients see it, and may edit it.
  editor,  ///< About one editor or visitor, such as a camera. tldraw does not sync it.
};

Scope scope_of(const Value& record);

}  // namespace ferry::tldraw
