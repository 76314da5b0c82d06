#pragma once

#include <cstdint>

namespace ferry::persist {

/// What a folder holds. One kind is never opened as the other.
enum class StoreKind : std::uint8_t { document, server };

}  // namespace ferry::persist
