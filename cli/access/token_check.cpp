#include "cli/access/token_check.hpp"

#include <filesystem>
#include <system_error>
#include <utility>

#include <ferry/token.hpp>

#include "cli/access/secret_file.hpp"
#include "cli/log.hpp"

namespace ferry::cli {
namespace {

/// RFC 7518, section 3.2, asks for this much.
constexpr std::size_t strong_secret_bytes = 32;

}  // namespace

TokenCheck::TokenCheck(std::string secret_file, std::string revoked_file)
    : secret_{std::move(secret_file)}, revoked_{std::move(revoked_file)} {
  secret_.content = read_signing_secret(secret_.path);
  if (!revoked_.path.empty()) revoked_.content = Revocations::read(revoked_.path);
}

bool TokenCheck::has_weak_secret() const { return secret_.content.size() < strong_secret_bytes; }

Result<Grant> TokenCheck::authenticate(const Credentials& credentials) const {
  const std::scoped_lock lock(mutex_);
  Result<Grant> grant = check_token(secret_.content, credentials);
  const auto& [users, token_ids] = revoked_.content;
  if (grant && (users.contains(grant->user) || token_ids.contains(grant->token_id))) {
    return Error{ErrorCode::denied, "the token has been revoked"};
  }
  return grant;
}

void TokenCheck::rule(const Proposal& proposal, Transaction& room) const {
  const std::scoped_lock lock(mutex_);
  if (revoked_.content.users.contains(proposal.author)) {
    room.abort("its author's access has been revoked");
  }
}

bool TokenCheck::refresh() {
  const bool has_new_secret = refresh(secret_, read_signing_secret);
  return refresh(revoked_, Revocations::read) || has_new_secret;
}

template <class Content>
bool TokenCheck::refresh(Followed<Content>& file, Content (*read)(const std::string& path)) {
  // A pipe can be read only once.
  std::error_code ignored;
  if (file.path.empty() || file.path == "-" || std::filesystem::is_other(file.path, ignored))
    return false;
  try {
    Content content = read(file.path);
    file.error.reset();
    if (content == file.content) return false;
    write_log(LogLevel::info, file.path + " has changed, so every client is checked again");
    const std::scoped_lock lock(mutex_);
    file.content = std::move(content);
    return true;
  } catch (const Failure& failure) {
    if (std::exchange(file.error, failure.error()) != failure.error()) {
      write_log(LogLevel::error, failure.error().message + "; what it said before stays in force");
    }
    return false;
  }
}

}  // namespace ferry::cli
