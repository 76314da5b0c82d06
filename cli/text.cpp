#include "cli/text.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include <fmt/core.h>

#include <ferry/limits.hpp>

namespace ferry::cli {
namespace {

struct Character {
  std::uint32_t code = 0;
  std::size_t bytes = 0;  ///< Zero if it is not UTF-8.
};

bool is_continuation(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

Character first_character(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text.front());
  const auto bytes = static_cast<std::size_t>(std::countl_one(lead));
  if (bytes == 0) return {lead, 1};
  if (bytes == 1 || bytes > 4 || bytes > text.size()) return {};

  std::uint32_t code = lead & (0x7FU >> bytes);
  for (const char byte : text.substr(1, bytes - 1)) {
    if (!is_continuation(byte)) return {};
    code = code << 6U | (static_cast<unsigned char>(byte) & 0x3FU);
  }
  constexpr std::array<std::uint32_t, 5> lowest_code_of_length = {0, 0, 0x80, 0x800, 0x10000};
  const bool is_surrogate = code >= 0xD800 && code <= 0xDFFF;
  if (code < lowest_code_of_length.at(bytes) || code > 0x10FFFF || is_surrogate) return {};
  return {code, bytes};
}

bool is_control(std::uint32_t code) { return code < 0x20 || (code >= 0x7F && code <= 0x9F); }

/// The length of the longest start of `text` that is UTF-8 and holds only `wanted` characters.
template <class Predicate>
std::size_t prefix_of(std::string_view text, Predicate wanted) {
  std::size_t length = 0;
  while (length < text.size()) {
    const Character next = first_character(text.substr(length));
    if (next.bytes == 0 || !wanted(next.code)) break;
    length += next.bytes;
  }
  return length;
}

}  // namespace

std::size_t valid_utf8_prefix(std::string_view text) {
  return prefix_of(text, [](std::uint32_t) { return true; });
}

std::string_view without_byte_order_mark(std::string_view text) {
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  return text.starts_with(mark) ? text.substr(mark.size()) : text;
}

bool is_blank(std::string_view text) {
  return text.find_first_not_of(" \t\r\n") == std::string_view::npos;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view white_space = " \t\r\n";
  text = text.substr(0, text.find_last_not_of(white_space) + 1);
  return text.empty() ? text : text.substr(text.find_first_not_of(white_space));
}

std::string printable(std::string_view text) {
  std::string out;
  while (true) {
    const std::size_t plain = prefix_of(text, [](std::uint32_t code) { return !is_control(code); });
    out += text.substr(0, plain);
    text.remove_prefix(plain);
    if (text.empty()) return out;

    const Character odd = first_character(text);
    out += odd.bytes > 0 ? fmt::format("\\u{:04x}", odd.code)
                         : fmt::format("\\x{:02x}", static_cast<unsigned char>(text.front()));
    text.remove_prefix(std::max<std::size_t>(odd.bytes, 1));
  }
}

std::string in_quotes(std::string_view text) {
  std::size_t shown = 80;
  if (text.size() <= shown) return fmt::format("\"{}\"", printable(text));
  while (shown > 0 && is_continuation(text[shown])) --shown;
  return fmt::format("\"{}...\"", printable(text.substr(0, shown)));
}

std::string counted(std::uint64_t count, std::string_view noun) {
  if (count == 1) return fmt::format("1 {}", noun);
  return fmt::format("{} {}{}", count, noun, noun.ends_with("sh") ? "es" : "s");
}

std::string byte_size(std::uint64_t bytes) {
  if (bytes < limits::kib) return fmt::format("{} B", bytes);
  const auto exact = static_cast<double>(bytes);
  if (bytes < limits::mib) return fmt::format("{:.1f} KiB", exact / limits::kib);
  return fmt::format("{:.1f} MiB", exact / limits::mib);
}

}  // namespace ferry::cli
