#pragma once

#include <filesystem>
#include <memory>

#include "core/storage.hpp"
#include "persist/store_kind.hpp"

namespace ferry::persist {

struct StoreOptions {
  StoreKind kind = StoreKind::document;
  bool create = true;
};

/// Opens the LMDB store in `folder`, and holds a lock against any other opener until it is
/// destroyed. Throws `not_found`, `locked`, `newer_format`, `invalid`, `damaged` or `storage`.
std::unique_ptr<Storage> open_lmdb_storage(const std::filesystem::path& folder,
                                           StoreOptions options);

}  // namespace ferry::persist
