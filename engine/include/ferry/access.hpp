#pragma once

#include <chrono>
#include <functional>
#include <optional>
#include <string>

#include <ferry/result.hpp>

namespace ferry {

/// What a client shows when it asks for a room.
struct Credentials {
  std::string room;
  /// From `Authorization: Bearer`, or else from `token` or `accessToken` in the URL's query.
  std::string token;
  std::optional<std::string> origin;  ///< The page that asks, if a browser does.
  std::string address;                ///< `HOST:PORT` of the client, or of its proxy.
};

/// What a client may do in the room.
struct Grant {
  std::string user;  ///< The `carrier` of all that it sends.
  bool read_only = false;
  /// The link ends then, and the device comes back with a fresh token.
  std::optional<std::chrono::system_clock::time_point> expires;
  std::string token_id;  ///< Names the token, in logs and for revoking it. No secret; may be empty.

  bool operator==(const Grant&) const = default;
};

/// Decides who may join a room. An error with the code `denied` is final: the device is told its
/// message, and stops trying. After any other, or an exception, the device tries again. It runs on
/// the network thread, so it must be quick and must not call the `Server` or a `Room`.
using Authenticator = std::function<Result<Grant>(const Credentials& credentials)>;

/// 256 random bits as 64 hex digits: a key for peers, or a secret for signing tokens.
Result<std::string> make_key();

}  // namespace ferry
