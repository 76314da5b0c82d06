#include "core/utf8.hpp"

#include <algorithm>
#include <bit>
#include <cstring>

#include <simdjson.h>

namespace ferry {
namespace {

constexpr std::size_t quoted_bytes = 100;

int leading_ones(char byte) { return std::countl_one(static_cast<unsigned char>(byte)); }

std::size_t first_character_size(std::string_view text) {
  return static_cast<std::size_t>(std::max(leading_ones(text.front()), 1));
}

/// The bytes of the first character, or nothing if they are not UTF-8.
std::string_view first_character(std::string_view text) {
  const std::string_view character = text.substr(0, first_character_size(text));
  return is_utf8(character) ? character : std::string_view();
}

bool is_control(std::string_view character) {
  return character < " " || (character >= "\x7f" && character < "\u00a0");
}

}  // namespace

bool is_utf8(std::string_view text) {
  // Most text is a short ASCII key, for which the call into SIMD code costs more than it saves.
  constexpr std::size_t short_text = 32;
  if (text.size() <= short_text) {
    unsigned bits = 0;
    for (const char byte : text) bits |= static_cast<unsigned char>(byte);
    if (bits < 0x80) return true;
  }
  return simdjson::validate_utf8(text.data(), text.size());
}

std::size_t valid_utf8_prefix(std::string_view text) {
  std::size_t valid = 0;
  while (valid < text.size()) {
    const std::string_view character = first_character(text.substr(valid));
    if (character.empty()) break;
    valid += character.size();
  }
  return valid;
}

std::size_t count_code_points(std::string_view text) {
  const std::size_t bytes = text.size();
  std::size_t continuing = 0;
  // Eight at a time. A byte that continues a character starts with the bits 10.
  for (std::uint64_t word = 0; text.size() >= sizeof word; text.remove_prefix(sizeof word)) {
    constexpr std::uint64_t each_byte = 0x0101'0101'0101'0101;
    std::memcpy(&word, text.data(), sizeof word);
    continuing += (((word & ~(word << 1U)) >> 7U & each_byte) * each_byte) >> 56U;
  }
  for (const char byte : text) continuing += continues_character(byte) ? 1U : 0U;
  return bytes - continuing;
}

std::size_t count_utf16_units(std::string_view text) {
  const auto starts_pair = [](char byte) { return (byte & 0xf8) == 0xf0; };
  return count_code_points(text) +
         static_cast<std::size_t>(std::ranges::count_if(text, starts_pair));
}

std::string_view skip_utf16_units(std::string_view text, std::size_t units) {
  for (std::size_t skipped = 0; skipped < units && !text.empty();) {
    const std::string_view character = text.substr(0, first_character_size(text));
    skipped += count_utf16_units(character);
    text.remove_prefix(character.size());
  }
  return text;
}

std::string printable(std::string_view text, std::size_t most_bytes) {
  std::string out;
  while (!text.empty()) {
    const std::string_view character = first_character(text);
    const std::string_view shown = is_control(character) ? "?" : character;
    if (out.size() + shown.size() > most_bytes) break;
    out += shown;
    text.remove_prefix(std::max<std::size_t>(character.size(), 1));
  }
  return out;
}

std::string in_quotes(std::string_view text) {
  return '"' + printable(text, quoted_bytes) + (text.size() > quoted_bytes ? "...\"" : "\"");
}

}  // namespace ferry
