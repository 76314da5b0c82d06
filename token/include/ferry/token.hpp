#pragma once

#include <string>
#include <string_view>

#include <ferry/access.hpp>
#include <ferry/result.hpp>

// JSON Web Tokens, signed with HS256 and a secret that the server shares with whoever issues them.
// These are in the CMake target ferry::token. Any thread may call them.
namespace ferry {

/// A token that gives the grant in that room. The grant must name a user, and expire.
Result<std::string> make_token(std::string_view secret, std::string_view room, const Grant& grant);

/// What the token grants, or a `denied` error that says why it grants nothing in that room.
///
///     options.authenticate = [secret](const auto& client) { return check_token(secret, client); };
Result<Grant> check_token(std::string_view secret, const Credentials& credentials);

}  // namespace ferry
