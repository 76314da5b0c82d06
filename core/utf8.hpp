#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace ferry {

bool is_utf8(std::string_view text);

/// The length in bytes of the longest start of `text` that is valid UTF-8.
std::size_t valid_utf8_prefix(std::string_view text);

/// Whether a byte is in the middle or at the end of a character.
inline bool continues_character(char byte) {
  return (static_cast<unsigned char>(byte) & 0xc0U) == 0x80U;
}

/// These three take valid UTF-8.
std::size_t count_code_points(std::string_view text);
std::size_t count_utf16_units(std::string_view text);
/// What is left after the characters that start within the first `units` UTF-16 units.
std::string_view skip_utf16_units(std::string_view text, std::size_t units);

/// Valid UTF-8 on one line, of at most `most_bytes`. Bad bytes and control characters become '?'.
std::string printable(std::string_view text, std::size_t most_bytes);

/// Someone else's text, quoted and cut short, to go in an error or a log line.
std::string in_quotes(std::string_view text);

}  // namespace ferry
