#include "cli/access/secret_file.hpp"

#include <ferry/limits.hpp>

#include "cli/failure.hpp"
#include "cli/input/text_file.hpp"
#include "cli/text.hpp"

namespace ferry::cli {

std::string read_secret_file(const std::string& path) {
  const auto [name, text] = read_text_file(path);
  if (is_blank(text)) fail(ErrorCode::invalid, "{} is empty", name);
  return std::string(trimmed(text));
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
