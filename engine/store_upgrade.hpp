#pragma once

#include "core/storage.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry::engine {

/// Brings all of a server's rooms to the schema that it is given, or throws and changes nothing.
/// Returns the schema to serve: that one, or with none the one that the store remembers.
rebase::SchemaPtr upgrade_store(Storage& storage, rebase::SchemaPtr given, WallTime now,
                                std::uint64_t salt);

}  // namespace ferry::engine
