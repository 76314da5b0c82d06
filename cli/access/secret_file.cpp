#include "cli/access/secret_file.hpp"

#include <algorithm>
#include <string_view>

#include <ferry/limits.hpp>

#include "cli/failure.hpp"
#include "cli/input/text_file.hpp"
#include "cli/text.hpp"

namespace ferry::cli {

std::string read_secret_file(const std::string& path) {
  const auto [name, text] = read_text_file(path);
  if (is_blank(text)) fail(ErrorCode::invalid, "{} is empty", name);
  const std::string_view secret = trimmed(text);
  // A note above a secret, or a second secret below it, must not pass for a part of it.
  if (const std::size_t end = secret.find('\n'); end != std::string_view::npos) {
    const char* more = trimmed(secret.substr(end)).data();
    fail(ErrorCode::invalid,
         "{}: line {}: there is a second line of text; keep only the secret, on one line", name,
         std::count(text.data(), more, '\n') + 1);
  }
  return std::string(secret);
}

std::string read_signing_secret(const std::string& path) {
  std::string secret = read_secret_file(path);
  if (secret.size() < limits::shortest_secret_bytes) {
    fail(
        ErrorCode::invalid,
        R"({}: the secret is too short: it has {} bytes, and needs {} or more; "ferry key" makes one)",
        path, secret.size(), limits::shortest_secret_bytes);
  }
  return secret;
}

}  // namespace ferry::cli
