#pragma once

#include <functional>
#include <set>
#include <string>

namespace ferry::cli {

/// The users and tokens that a server no longer lets in.
struct Revocations {
  std::set<std::string, std::less<>> users;
  std::set<std::string, std::less<>> token_ids;

  /// Each line is `user NAME`, `token ID`, a comment that starts with `#`, or blank.
  static Revocations read(const std::string& path);

  bool operator==(const Revocations&) const = default;
};

}  // namespace ferry::cli
