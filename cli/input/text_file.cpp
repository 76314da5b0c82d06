#include "cli/input/text_file.hpp"

#include <iconv.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdint>
#include <memory>
#include <string_view>
#include <utility>
#include <vector>

#include <ferry/limits.hpp>

#include "cli/failure.hpp"
#include "cli/system/descriptor.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

using namespace std::string_view_literals;

struct WideEncoding {
  const char* name;
  std::string_view mark;
  std::string_view ascii;  ///< How it writes an ASCII character, with `?` in the character's place.
};

// UTF-32 comes first, because its little-endian forms begin like those of UTF-16.
constexpr std::array<WideEncoding, 4> wide_encodings = {{
    {"UTF-32LE", "\xFF\xFE\0\0"sv, "?\0\0\0"sv},
    {"UTF-32BE", "\0\0\xFE\xFF"sv, "\0\0\0?"sv},
    {"UTF-16LE", "\xFF\xFE"sv, "?\0"sv},
    {"UTF-16BE", "\xFE\xFF"sv, "\0?"sv},
}};

/// What people take for text files, by how each begins.
constexpr std::array<std::pair<std::string_view, std::string_view>, 3> other_formats = {{
    {"\x1F\x8B"sv, "it is compressed with gzip; unpack it first"},
    {"PK\x03\x04"sv, "it is a ZIP archive or an office document; save it as plain text"},
    {R"({\rtf)"sv, "it is rich text (RTF); save it as plain text"},
}};

/// With no mark, the zeros around the first character give it away.
bool is_in(const WideEncoding& encoding, std::string_view bytes) {
  const auto fits = [](char pattern, char byte) { return (pattern == '\0') == (byte == '\0'); };
  return bytes.starts_with(encoding.mark) ||
         std::ranges::equal(encoding.ascii, bytes.substr(0, encoding.ascii.size()), fits);
}

/// CRLF and a lone CR both become LF.
void unify_line_ends(std::string& text) {
  std::size_t kept = std::min(text.find('\r'), text.size());
  for (std::size_t at = kept; at < text.size(); ++at) {
    const bool is_return = text[at] == '\r';
    if (is_return && text[at + 1] == '\n') continue;
    text[kept++] = is_return ? '\n' : text[at];
  }
  text.resize(kept);
}

std::ptrdiff_t line_after(std::string text) {
  unify_line_ends(text);
  return std::ranges::count(text, '\n') + 1;
}

void require_fit(std::size_t bytes, const std::string& name) {
  if (bytes <= limits::json_bytes) return;
  fail(ErrorCode::too_large, "{}: it is larger than the limit of {}", name,
       byte_size(limits::json_bytes));
}

/// What a file has still to give. Zero for a pipe or a terminal, which cannot tell.
std::size_t bytes_left(int descriptor) {
  struct stat file{};
  if (::fstat(descriptor, &file) != 0 || !S_ISREG(file.st_mode)) return 0;
  const off_t left = file.st_size - ::lseek(descriptor, 0, SEEK_CUR);
  return static_cast<std::size_t>(std::max<off_t>(left, 0));
}

std::string read_bytes(int descriptor, const std::string& name) {
  const std::size_t expected = bytes_left(descriptor);
  require_fit(expected, name);
  std::string bytes;
  std::vector<char> buffer(64 * limits::kib);
  try {
    bytes.reserve(expected);
    while (true) {
      const std::string_view more = read_some(descriptor, buffer, name);
      if (more.empty()) return bytes;
      require_fit(bytes.size() + more.size(), name);
      bytes += more;
    }
  } catch (const std::bad_alloc&) {
    fail(ErrorCode::too_large, "{}: there is not enough memory to read it", name);
  }
}

std::string to_utf8(std::string bytes, const WideEncoding& encoding, const std::string& name) {
  iconv_t opened = ::iconv_open("UTF-8", encoding.name);
  if (reinterpret_cast<std::intptr_t>(opened) == -1) {
    fail(ErrorCode::invalid, "{}: this system cannot decode {}", name, encoding.name);
  }
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, ::iconv_close);

  std::string text(bytes.size() / 2 * 3, '\0');  // Two bytes become three at most.
  char* from = bytes.data();
  char* to = text.data();
  std::size_t unread = bytes.size();
  std::size_t unused = text.size();
  ::iconv(converter.get(), &from, &unread, &to, &unused);
  text.resize(text.size() - unused);
  if (unread > 0) {
    fail(ErrorCode::invalid, "{}: line {}: the text starts as {}, but is broken or cut short here",
         name, line_after(text), encoding.name);
  }
  return text;
}

void require_text(const std::string& text, const std::string& name) {
  const std::size_t valid = valid_utf8_prefix(text);
  if (const std::size_t zero = text.find('\0'); zero < valid) {
    fail(ErrorCode::invalid,
         "{}: line {}: there is a zero byte, so it is not text, or is in two encodings", name,
         line_after(text.substr(0, zero)));
  }
  if (valid == text.size()) return;
  fail(ErrorCode::invalid,
       "{}: line {}: the byte 0x{:02X} is not UTF-8, and means different things in different "
       "legacy code pages; save the file as UTF-8",
       name, line_after(text.substr(0, valid)), static_cast<unsigned char>(text[valid]));
}

std::string decode(std::string bytes, const std::string& name) {
  for (const auto& [start, cause] : other_formats) {
    if (bytes.starts_with(start)) fail(ErrorCode::invalid, "{}: line 1: {}", name, cause);
  }
  const auto* const wide = std::ranges::find_if(
      wide_encodings, [&](const WideEncoding& encoding) { return is_in(encoding, bytes); });
  std::string text =
      wide == wide_encodings.end() ? std::move(bytes) : to_utf8(std::move(bytes), *wide, name);
  require_text(text, name);
  // A tool that does not know the mark keeps it as text, and may then write its own in front.
  text.erase(0, text.size() - without_byte_order_mark(without_byte_order_mark(text)).size());
  if (text.ends_with('\x1A')) text.pop_back();  // Windows' `copy` ends the files that it joins so.
  unify_line_ends(text);
  return text;
}

}  // namespace

TextFile read_text_file(const std::string& path) {
  if (path == "-") {
    const std::string name = "standard input";
    return {name, decode(read_bytes(STDIN_FILENO, name), name)};
  }
  return {path, decode(read_bytes(Descriptor::open_to_read(path).number(), path), path)};
}

}  // namespace ferry::cli
