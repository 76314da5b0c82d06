#pragma once

#include <cstdint>
#include <cstring>
#include <random>
#include <string>

namespace ferry::test {

/// Text that compresses little, and needs no escapes in JSON. `bytes` is a multiple of 8.
inline std::string noise(std::size_t bytes, std::uint64_t seed) {
  std::mt19937_64 random(seed);
  std::string text(bytes, ' ');
  for (std::size_t at = 0; at < bytes; at += sizeof(std::uint64_t)) {
    const std::uint64_t eight = (random() & 0x1F1F'1F1F'1F1F'1F1FU) + 0x3C3C'3C3C'3C3C'3C3CU;
    std::memcpy(&text[at], &eight, sizeof eight);
  }
  return text;
}

}  // namespace ferry::test
