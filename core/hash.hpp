#pragma once

#include <cstdint>
#include <string_view>

namespace ferry {

/// XXH3, 64 bits. It detects accidents, not forgery.
std::uint64_t hash_bytes(std::string_view bytes, std::uint64_t seed = 0);

}  // namespace ferry
