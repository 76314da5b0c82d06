#include "cli/access/revocations.hpp"

#include <algorithm>
#include <sstream>
#include <string_view>

#include "cli/failure.hpp"
#include "cli/input/text_file.hpp"
#include "cli/text.hpp"

namespace ferry::cli {

Revocations Revocations::read(const std::string& path) {
  const TextFile file = read_text_file(path);
  std::istringstream lines(file.text);
  Revocations revoked;
  std::size_t number = 0;
  for (std::string text; std::getline(lines, text);) {
    ++number;
    const std::string_view line = trimmed(text);
    if (line.empty() || line.starts_with('#')) continue;
    const std::string_view kind = line.substr(0, line.find_first_of(" \t"));
    const std::string_view name = trimmed(line.substr(kind.size()));
    // Someone may paste a whole token, so the error does not repeat the line.
    const bool is_whole_token = name.starts_with("eyJ") && std::ranges::count(name, '.') == 2;
    if (name.empty() || (kind != "user" && kind != "token") || is_whole_token) {
      fail(ErrorCode::invalid,
           R"({}: line {}: expected "user NAME" or "token ID", with the token's jti)", file.name,
           number);
    }
    (kind == "user" ? revoked.users : revoked.token_ids).emplace(name);
  }
  return revoked;
}

}  // namespace ferry::cli
