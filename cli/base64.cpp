#include "cli/base64.hpp"

#include <openssl/evp.h>

#include <algorithm>
#include <vector>

#include <fmt/core.h>

#include <ferry/limits.hpp>

namespace ferry::cli {
namespace {

/// OpenSSL counts in `int`, so it gets a piece at a time: whole groups of 3 bytes and of 4 digits.
constexpr std::size_t piece_bytes = 12 * limits::kib;

std::string convert(std::string_view input, decltype(&EVP_EncodeBlock) convert_piece) {
  std::string output;
  std::vector<unsigned char> buffer(2 * piece_bytes);
  for (std::size_t done = 0; done < input.size(); done += piece_bytes) {
    const std::string_view piece = input.substr(done, piece_bytes);
    const int size =
        convert_piece(buffer.data(), reinterpret_cast<const unsigned char*>(piece.data()),
                      static_cast<int>(piece.size()));
    output.append(buffer.begin(), buffer.begin() + std::max(size, 0));
  }
  return output;
}

bool is_digit(char byte) {
  return (byte >= 'A' && byte <= 'Z') || (byte >= 'a' && byte <= 'z') ||
         (byte >= '0' && byte <= '9') || byte == '+' || byte == '/';
}

Error flaw(std::string message) { return {ErrorCode::invalid, std::move(message)}; }

}  // namespace

std::string to_base64(std::string_view bytes) { return convert(bytes, EVP_EncodeBlock); }

// OpenSSL passes over white space and misplaced padding, so the checks are made here.
Result<std::string> from_base64(std::string_view text) {
  std::string_view digits = text;
  for (int left = 2; left > 0 && digits.ends_with('='); --left) digits.remove_suffix(1);
  if (const auto* const odd = std::ranges::find_if_not(digits, is_digit); odd != digits.end()) {
    return flaw(fmt::format("the character at byte {} does not belong", odd - digits.begin()));
  }
  if (text.size() % 4 != 0) {
    return flaw(fmt::format("its length of {} is not a multiple of 4", text.size()));
  }

  // Padding decodes as bytes too, which hold the bits that the last digit had to spare.
  std::string bytes = convert(text, EVP_DecodeBlock);
  const std::size_t size = digits.size() * 3 / 4;
  if (bytes.find_first_not_of('\0', size) != std::string::npos) {
    return flaw("its last digit has bits left over");
  }
  bytes.resize(size);
  return bytes;
}

}  // namespace ferry::cli
