#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <string>

#include <ferry/token.hpp>

#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;
using std::chrono::system_clock;

constexpr std::string_view secret = "a secret of thirty-two bytes, or so";
constexpr std::string_view hs256 = R"({"alg":"HS256","typ":"JWT"})";

const unsigned char* bytes_of(std::string_view text) {
  return reinterpret_cast<const unsigned char*>(text.data());
}

std::string base64_url(std::string_view bytes) {
  std::string text((2 * bytes.size()) + 5, '\0');
  EVP_EncodeBlock(reinterpret_cast<unsigned char*>(text.data()), bytes_of(bytes),
                  static_cast<int>(bytes.size()));
  text.resize(text.find_first_of(std::string_view("=\0", 2)));
  std::ranges::replace(text, '+', '-');
  std::ranges::replace(text, '/', '_');
  return text;
}

/// A JWT as RFC 7515 has it, made without libjwt.
std::string sign(std::string_view header, std::string_view claims, std::string_view key = secret,
                 const EVP_MD* hash = EVP_sha256()) {
  const std::string body = base64_url(header) + '.' + base64_url(claims);
  std::array<char, EVP_MAX_MD_SIZE> mac{};
  unsigned size = 0;
  HMAC(hash, key.data(), static_cast<int>(key.size()), bytes_of(body), body.size(),
       reinterpret_cast<unsigned char*>(mac.data()), &size);
  return body + '.' + base64_url({mac.data(), size});
}

/// Sound claims, but for these members. Null leaves one out.
std::string claims_with(std::string_view changes = "{}") {
  Value claims = json(R"({"sub": "ada", "room": "site", "access": "write", "exp": 8000000000})");
  const Value changed = json(changes);
  for (const auto& [name, value] : changed.as_object()) {
    claims.edit_object().set(name, value);
    if (value.is_null()) claims.edit_object().erase(name);
  }
  return to_json(claims);
}

Result<Grant> check(const std::string& token) { return check_token(secret, {"site", token}); }

void check_denied(const std::string& token, std::string_view words) {
  CAPTURE(token);
  check_error(check(token), ErrorCode::denied, words);
}

TEST_CASE("a token gives back the grant that it was made with") {
  const Grant grant{"Zoë \"the\nboss\"", GENERATE(false, true),
                    std::chrono::ceil<std::chrono::seconds>(system_clock::now() + 1h), "id-7"};
  CHECK(check(make_token(secret, "site", grant).value()).value() == grant);
}

TEST_CASE("a token from another library is taken") {
  const Grant expected{"ada", false, system_clock::time_point(8'000'000'000s)};
  CHECK(check(sign(hs256, claims_with())).value() == expected);
  CHECK(check(sign(R"({"alg":"HS256"})",
                   claims_with(R"({"aud": ["x", "ferry"], "nbf": 5, "other": {}})")))
            .value() == expected);
  CHECK(check(sign(hs256, claims_with(R"({"exp": 8000000000.5})"))).value().expires ==
        *expected.expires + 500ms);
  CHECK(check(sign(hs256, claims_with(R"({"exp": 1e300})"))).value().expires > expected.expires);
}

TEST_CASE("a token that is missing, forged or unsigned is refused") {
  const std::string sound = sign(hs256, claims_with());
  const std::string unsigned_part = sound.substr(0, sound.rfind('.') + 1);
  check_denied("", "is missing");
  check_denied(sign(hs256, claims_with(), "another secret of about that size"), "wrong signature");
  check_denied(sign(hs256, claims_with(), ""), "wrong signature");
  check_denied(unsigned_part, "wrong signature");
  check_denied(sound.substr(0, sound.size() - 1), "wrong signature");
  check_denied(sound + "A", "wrong signature");

  const std::string reader = sign(hs256, claims_with(R"({"access": "read"})"));
  check_denied(unsigned_part + reader.substr(reader.rfind('.') + 1), "wrong signature");
  for (const char* none : {R"({"alg":"none"})", R"({"alg":"NONE","typ":"JWT"})"}) {
    check_denied(base64_url(none) + '.' + base64_url(claims_with()) + '.', "HS256");
    check_denied(sign(none, claims_with()), "HS256");
  }
  check_denied(sign(R"({"alg":"RS256"})", claims_with()), "HS256");
  check_denied(sign(R"({"alg":"HS512"})", claims_with(), secret, EVP_sha512()), "HS256");
}

TEST_CASE("a token is refused unless its claims say who, where, what and until when") {
  for (const auto& [changes, words] : {std::pair{R"({"exp": 1700000000})", "has expired"},
                                       {R"({"exp": -1})", "has expired"},
                                       {R"({"exp": null})", "no expiry"},
                                       {R"({"exp": "8000000000"})", "no expiry"},
                                       {R"({"nbf": 7000000000})", "not valid yet"},
                                       {R"({"aud": "shop"})", "another audience"},
                                       {R"({"room": "other"})", "another room"},
                                       {R"({"room": "*"})", "another room"},
                                       {R"({"room": null})", "no room"},
                                       {R"({"sub": ""})", "no user"},
                                       {R"({"sub": 7})", "no user"},
                                       {R"({"access": null})", "read or write"},
                                       {R"({"access": "admin"})", "read or write"}}) {
    check_denied(sign(hs256, claims_with(changes)), words);
  }
}

TEST_CASE("text that is no JWT is refused") {
  for (const std::string junk : {".", "..", "a.b", "a.b.c", "a.b.c.d", "\xff.\xff.\xff"}) {
    check_denied(junk, "not a JWT");
  }
  for (const std::string& part :
       {std::string(), std::string("{}"), std::string("[]"), std::string("7"),
        std::string(R"({"alg":7})"), std::string(R"({"alg":"HS256","typ":7})"),
        std::string(5000, '[')}) {
    check_denied(sign(part, claims_with(), "another secret"), "the token");
    check_denied(sign(hs256, part), "the token");
  }
  const std::string sound = sign(hs256, claims_with());
  for (std::size_t at = 0; at < sound.size(); ++at) {
    std::string changed = sound;
    changed[at] = changed[at] == 'A' ? 'B' : 'A';
    check_denied(changed, "the token");
  }
}

TEST_CASE("no token is made without a strong secret, a user, a room and an expiry") {
  const Grant grant{.user = "ada", .expires = system_clock::now()};
  check_error(make_token("short", "site", grant), ErrorCode::invalid, "needs 16 or more");
  check_error(check_token("", {"site", sign(hs256, claims_with(), "")}), ErrorCode::invalid,
              "needs 16");
  check_error(make_token(secret, "../x", grant), ErrorCode::invalid, "not a room's name");
  check_error(make_token(secret, "site", {.expires = grant.expires}), ErrorCode::invalid, "user");
  check_error(make_token(secret, "site", {.user = "ada"}), ErrorCode::invalid, "must expire");
}

}  // namespace
}  // namespace ferry::test
