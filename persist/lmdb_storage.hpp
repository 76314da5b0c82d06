#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>

#include "core/storage.hpp"

namespace ferry::persist {

/// What a folder holds. One kind is never opened as the other.
enum class StoreKind : std::uint8_t { document, server };

struct StoreOptions {
  StoreKind kind = StoreKind::document;
  bool create = true;
};

/// Opens the LMDB store in `folder`, and holds a lock against any other opener until it is
/// destroyed. Throws `not_found`, `locked`, `newer_format`, `invalid`, `damaged` or `storage`.
std::unique_ptr<Storage> open_lmdb_storage(const std::filesystem::path& folder,
                                           StoreOptions options);

}  // namespace ferry::persist
