#pragma once

#include <cstddef>
#include <string>

namespace ferry::test {

/// The bytes of UTF-16 or UTF-32 text.
template <class Unit>
std::string encoded(const std::basic_string<Unit>& text, bool is_big_endian) {
  std::string bytes;
  for (const Unit unit : text) {
    for (std::size_t index = 0; index < sizeof unit; ++index) {
      const std::size_t place = is_big_endian ? sizeof unit - 1 - index : index;
      bytes += static_cast<char>(unit >> (8 * place));
    }
  }
  return bytes;
}

}  // namespace ferry::test
