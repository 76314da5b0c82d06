#include <ferry/token.hpp>

#include <jwt.h>

#include <algorithm>
#include <chrono>
#include <cstdlib>
#include <memory>
#include <new>
#include <utility>

#include <ferry/json.hpp>
#include <ferry/limits.hpp>

#include "core/failure.hpp"
#include "core/utf8.hpp"
#include "engine/room_name.hpp"

namespace ferry {
namespace {

using std::chrono::system_clock;
using Jwt = std::unique_ptr<jwt_t, decltype(&jwt_free)>;

/// The issuer's clock may be this far ahead of the server's.
constexpr std::chrono::seconds clock_skew{60};
/// In the year 2255. The clock's nanoseconds overflow soon after.
constexpr double latest_second = 9e9;

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

std::string take_text(char* allocated) {
  const std::unique_ptr<char, decltype(&std::free)> text(allocated, std::free);
  if (!text) throw std::bad_alloc();
  return text.get();
}

void require_secret(std::string_view secret) {
  if (secret.size() >= limits::shortest_secret_bytes && std::in_range<int>(secret.size())) return;
  fail(ErrorCode::invalid, "the secret has {} bytes, and needs {} or more", secret.size(),
       limits::shortest_secret_bytes);
}

bool is_user(std::string_view user) {
  return !user.empty() && user.size() <= limits::user_bytes && is_utf8(user);
}

[[noreturn]] void deny(std::string_view why) { fail(ErrorCode::denied, "the token {}", why); }

bool has_form_of_jwt(std::string_view token) {
  constexpr std::string_view alphabet =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.";
  return token.size() <= limits::token_bytes && std::ranges::count(token, '.') == 2 &&
         token.find_first_not_of(alphabet) == std::string_view::npos;
}

/// Null if libjwt refuses it. With no secret, the signature is not checked.
Jwt decode(const std::string& token, std::string_view secret = {}) {
  jwt_t* decoded = nullptr;
  const int error =
      jwt_decode(&decoded, token.c_str(), bytes_of(secret), static_cast<int>(secret.size()));
  return {error == 0 ? decoded : nullptr, jwt_free};
}

Value signed_claims(const std::string& token, std::string_view secret) {
  if (token.empty()) deny("is missing");
  const Jwt unchecked = has_form_of_jwt(token) ? decode(token) : Jwt(nullptr, jwt_free);
  if (!unchecked) deny("is not a JWT");
  // libjwt would go by whichever algorithm the token names.
  const char* algorithm = jwt_get_header(unchecked.get(), "alg");
  if (algorithm == nullptr || std::string_view(algorithm) != "HS256") {
    deny("is not signed with the algorithm HS256");
  }
  const Jwt checked = decode(token, secret);
  if (!checked || jwt_get_alg(checked.get()) != JWT_ALG_HS256) deny("has a wrong signature");
  return parse_json(take_text(jwt_get_grants_json(checked.get(), nullptr))).value_or(nullptr);
}

system_clock::time_point time_of(const Value& seconds) {
  const std::chrono::duration<double> time(std::clamp(seconds.as_double(), 0.0, latest_second));
  return system_clock::time_point(std::chrono::round<std::chrono::milliseconds>(time));
}

void check_times(const Value& claims) {
  const system_clock::time_point now = system_clock::now();
  if (!claims["exp"].is_number()) deny("has no expiry (exp)");
  if (time_of(claims["exp"]) <= now) deny("has expired");
  const Value& start = claims["nbf"];
  if (!start.is_null() && (!start.is_number() || time_of(start) > now + clock_skew)) {
    deny("is not valid yet (nbf)");
  }
}

/// RFC 7519, section 4.1.3: a token that names its audience is for nobody else.
bool is_for_ferry(const Value& audience) {
  const Value ferry = "ferry";
  return audience.is_null() || audience == ferry ||
         std::ranges::count(audience.as_array(), ferry) > 0;
}

}  // namespace

Result<std::string> make_token(std::string_view secret, std::string_view room, const Grant& grant) {
  return attempt([&] {
    require_secret(secret);
    engine::require_room_name(room);
    if (!is_user(grant.user)) {
      fail(ErrorCode::invalid, "a user's name must be UTF-8 of 1 to {} bytes", limits::user_bytes);
    }
    if (!grant.expires) fail(ErrorCode::invalid, "a token must expire");
    Value claims = {
        {"sub", grant.user},
        {"room", room},
        {"access", grant.read_only ? "read" : "write"},
        {"exp",
         std::chrono::ceil<std::chrono::seconds>(grant.expires->time_since_epoch()).count()}};
    if (!grant.token_id.empty()) claims.edit_object().set("jti", grant.token_id);

    jwt_t* made = nullptr;
    if (jwt_new(&made) != 0) throw std::bad_alloc();
    const Jwt jwt(made, jwt_free);
    if (jwt_add_grants_json(made, to_json(claims).c_str()) != 0 ||
        jwt_set_alg(made, JWT_ALG_HS256, bytes_of(secret), static_cast<int>(secret.size())) != 0) {
      fail(ErrorCode::invalid, "the user's name or the token's id cannot go in a JWT");
    }
    std::string token = take_text(jwt_encode_str(made));
    if (token.size() > limits::token_bytes) {
      fail(ErrorCode::too_large, "the token would be longer than {} bytes", limits::token_bytes);
    }
    return token;
  });
}

Result<Grant> check_token(std::string_view secret, const Credentials& credentials) {
  return attempt([&] {
    require_secret(secret);
    const Value claims = signed_claims(credentials.token, secret);
    check_times(claims);
    if (!is_for_ferry(claims["aud"])) deny("is for another audience (aud) than ferry");
    if (!claims["room"].is_string()) deny("names no room");
    if (claims["room"] != credentials.room) deny("is for another room");
    if (!is_user(claims["sub"].as_string())) deny("names no user (sub)");
    const Value& access = claims["access"];
    if (access != "read" && access != "write") deny("has no access of read or write");
    return Grant{claims["sub"].as_string(), access == "read", time_of(claims["exp"]),
                 claims["jti"].as_string()};
  });
}

}  // namespace ferry
