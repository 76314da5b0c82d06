#pragma once

#include <ferry/store.hpp>

#include "core/storage.hpp"

// A store is checked by making anew all that follows from its other rows, and seeing what differs.
namespace ferry::engine {

/// Adds what is wrong with each room to the report.
void check_rooms(const Storage& storage, StoreReport& report);

/// The same for a document whose reads pass over this damage. Returns the changes that would make
/// it whole, unless none can.
std::optional<RowChanges> rebuild_document(const Storage& storage, std::span<const Damage> damage,
                                           StoreReport& report);

/// Mends a document's store if it is too damaged to give a status, or throws.
void mend_if_unreadable(Storage& storage);

}  // namespace ferry::engine
