#pragma once

#include <mutex>
#include <optional>
#include <string>

#include <ferry/server.hpp>

#include "cli/access/revocations.hpp"

namespace ferry::cli {

/// Checks tokens against a file with the secret and one of revocations, and follows both files.
class TokenCheck {
 public:
  /// `revoked_file` may be empty. It fails if a file will not do.
  TokenCheck(std::string secret_file, std::string revoked_file);

  bool has_weak_secret() const;

  // Any thread may call these two.

  Result<Grant> authenticate(const Credentials& credentials) const;
  /// Refuses the pushes of revoked users that others carry.
  void rule(const Proposal& proposal, Transaction& room) const;

  /// Reads the files again, and returns whether they say something new. If one will not do, that
  /// is logged, and what it said last stays in force.
  bool refresh();

 private:
  template <class Content>
  struct Followed {
    std::string path;
    Content content;
    std::optional<Error> error;
  };

  template <class Content>
  bool refresh(Followed<Content>& file, Content (*read)(const std::string& path));

  mutable std::mutex mutex_;
  Followed<std::string> secret_;
  Followed<Revocations> revoked_;
};

}  // namespace ferry::cli
