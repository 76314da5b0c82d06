#include "engine/doorkeeper.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/utf8.hpp"
#include "engine/runtime.hpp"

namespace ferry::engine {
namespace {

using net::HttpStatus;
using net::Page;

/// A browser cannot set a field on a WebSocket, so its token comes in the query.
std::string token_of(const net::Request& request) {
  if (!request.bearer_token.empty()) return request.bearer_token;
  if (auto token = request.parameter("token")) return *token;
  return request.parameter("accessToken").value_or("");
}

}  // namespace

std::optional<std::chrono::microseconds> Admission::time_left() const {
  if (!grant || !grant->expires) return std::nullopt;
  return std::chrono::floor<WallTime>(grant->expires->time_since_epoch()) - wall_time();
}

Doorkeeper::Doorkeeper(Authenticator authenticate, bool is_insecure, const net::Address& address)
    : authenticate_(std::move(authenticate)), is_insecure_(is_insecure) {
  if (authenticate_ || is_insecure_ || net::is_loopback(address.host)) return;
  fail(ErrorCode::invalid,
       "anyone who reached {} could edit every room: listen on loopback, or authenticate clients "
       "(--secret-file), or allow it (--insecure)",
       net::to_string(address));
}

std::variant<Admission, Page> Doorkeeper::check(const net::Request& request, std::string_view room,
                                                ServerMetrics::Refused& refused) const {
  Admission admission{
      {std::string(room), token_of(request), request.origin, request.remote_address}};
  if (!authenticate_) {
    if (is_insecure_ || !request.origin || net::is_loopback_origin(*request.origin))
      return admission;
    ++refused.origin;
    return Page{HttpStatus::forbidden,
                fmt::format("a server that asks for no token refuses pages from the origin {}",
                            in_quotes(*request.origin))};
  }
  Result<Grant> grant = authenticate(admission.credentials);
  if (grant) {
    admission.grant = std::move(*grant);
    const auto time_left = admission.time_left();
    if (!time_left || time_left->count() > 0) return admission;
    grant = Error{ErrorCode::denied, "the token has expired"};
  }
  if (grant.error().code == ErrorCode::denied) {
    ++refused.token;
    return Page{HttpStatus::unauthorized, grant.error().message};
  }
  ++refused.authenticator_failed;
  return Page{HttpStatus::unavailable, "the token cannot be checked: " + grant.error().message};
}

std::optional<Error> Doorkeeper::recheck(const Admission& admission) const {
  if (!admission.grant) return std::nullopt;
  const Result<Grant> grant = authenticate(admission.credentials);
  if (!grant) {
    return grant.error().code == ErrorCode::denied ? std::optional(grant.error()) : std::nullopt;
  }
  const bool is_cut_short =
      grant->expires && (!admission.grant->expires || grant->expires < admission.grant->expires);
  if (grant->user == admission.grant->user && grant->read_only == admission.grant->read_only &&
      !is_cut_short) {
    return std::nullopt;
  }
  return Error{ErrorCode::denied, "the access that the token gives has changed"};
}

Result<Grant> Doorkeeper::authenticate(const Credentials& credentials) const {
  Result<Grant> grant =
      attempt([&] { return authenticate_(credentials).value(); }, ErrorCode::aborted);
  if (!grant) {
    return Error{grant.error().code,
                 printable(net::without_secret(grant.error().message, credentials.token),
                           limits::refusal_message_bytes)};
  }
  if (grant->user.size() > limits::user_bytes || !is_utf8(grant->user)) {
    return Error{ErrorCode::denied, fmt::format("a user's name must be UTF-8 of at most {} bytes",
                                                limits::user_bytes)};
  }
  return grant;
}

}  // namespace ferry::engine
