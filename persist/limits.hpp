#pragma once

#include <ferry/limits.hpp>

namespace ferry::limits {

/// Phones refuse a large map, so it starts at this size and grows by multiples of it.
inline constexpr std::size_t first_map_bytes = 1 * mib;
/// The reads that may be under way at one instant. Each has a slot in LMDB's lock file.
inline constexpr unsigned store_readers = 510;

}  // namespace ferry::limits
