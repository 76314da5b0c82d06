#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace ferry::cli {

/// The length in bytes of the longest start of `text` that is valid UTF-8.
std::size_t valid_utf8_prefix(std::string_view text);

std::string_view without_byte_order_mark(std::string_view text);

/// Whether it holds nothing but JSON's white space.
bool is_blank(std::string_view text);

/// Without that white space at either end.
std::string_view trimmed(std::string_view text);

/// One line that cannot steer a terminal. Control characters become JSON's `\u` escapes, so
/// a line of JSON keeps its meaning. Bytes that are not UTF-8 become `\x` escapes.
std::string printable(std::string_view text);

/// Someone else's text, made printable, quoted and cut short, to go in a message.
std::string in_quotes(std::string_view text);

/// "1 record", "2 records", "2 pushes".
std::string counted(std::uint64_t count, std::string_view noun);

/// "512 B", "1.5 MiB".
std::string byte_size(std::uint64_t bytes);

}  // namespace ferry::cli
