#pragma once

#include <cstdint>
#include <string>

#include <ferry/shared.hpp>

#include "core/ids.hpp"

namespace ferry::tldraw {

/// The id under which web clients know a replica's presence.
std::string presence_id(ReplicaId replica);

/// A record with the `id` and `typeName` of a replica's presence.
Value labelled(Value record, ReplicaId replica);

/// A device's presence, which may be any value, as a record that tldraw's validator accepts:
/// tldraw's fields where they fit, defaults for the rest, and all else under `meta`. `version` is
/// that of presence records in the clients' schema. Null if no such record can be made.
Value presence_record(const Presence& presence, std::int64_t version);

}  // namespace ferry::tldraw
