// The small decoders, of which the first byte of the input picks one.

#include <openssl/hmac.h>

#include <ferry/json.hpp>
#include <ferry/token.hpp>

#include "cli/base64.hpp"
#include "core/limits.hpp"
#include "net/address.hpp"
#include "net/http.hpp"
#include "net/mdns/packet_filter.hpp"
#include "tests/fuzz/target.hpp"

namespace ferry::fuzz {
namespace {

using namespace std::string_view_literals;

constexpr std::string_view token_secret = "sixteen bytes or more";

void check_json(std::string_view text) {
  const Result<Value> value = parse_json(text);
  if (!is_accepted(value)) return;
  require(parse_json(to_json(*value)).value() == *value, "a value changed as JSON");
  require(PackReader(pack(*value)).value(limits::json_depth) == *value,
          "a value changed as MessagePack");
}

void check_message_pack(std::string_view bytes) {
  const Result<Value> value = attempt([&] { return unpack(bytes); });
  const Result<Value> skipped = attempt([&] { return PackReader(bytes).skip_canonical("id"); });
  require(skipped.has_value() == (value && pack(*value) == bytes), "canonical form was misjudged");
  if (!is_accepted(value)) return;
  require(unpack(pack(*value)) == *value, "a value changed as MessagePack");
  require(parse_json(to_json(*value)).value() == *value, "a value changed as JSON");
}

void check_address(std::string_view text) {
  const auto address = attempt([&] { return net::parse_address(text); });
  if (!is_accepted(address)) return;
  require(net::parse_address(to_string(*address)) == *address, "an address changed as text");
}

void check_url(std::string_view text) {
  const auto url = attempt([&] { return net::parse_url(text); });
  if (!is_accepted(url)) return;
  require(net::is_one_word(url->path + url->query), "a URL could break out of its header");
  require(net::parse_address(to_string(url->address)) == url->address, "a URL has a bad address");
  require(net::is_loopback_origin("http://" + to_string(url->address)) ==
              net::is_loopback(url->address.host),
          "a host is on loopback in one form only");
  const auto token = net::Request{.query = url->query}.parameter("token");
  require(!token || token->size() < url->query.size(), "a parameter is longer than its query");
}

void check_base64(std::string_view text) {
  require(cli::from_base64(cli::to_base64(text)).value() == text, "bytes changed as base64");
  const Result<std::string> bytes = cli::from_base64(text);
  if (is_accepted(bytes)) require(cli::to_base64(*bytes) == text, "base64 has two spellings");
}

std::string to_base64_url(std::string_view bytes) {
  std::string text = cli::to_base64(bytes);
  std::erase(text, '=');
  std::ranges::replace(text, '+', '-');
  std::ranges::replace(text, '/', '_');
  return text;
}

/// Takes a header and claims, with a line feed between them.
std::string signed_token(std::string_view parts) {
  const std::string_view header = parts.substr(0, parts.find('\n'));
  const std::string text = to_base64_url(header) + '.' + to_base64_url(parts.substr(header.size()));
  std::string mac(EVP_MD_size(EVP_sha256()), '\0');
  HMAC(EVP_sha256(), token_secret.data(), token_secret.size(),
       reinterpret_cast<const unsigned char*>(text.data()), text.size(),
       reinterpret_cast<unsigned char*>(mac.data()), nullptr);
  return text + '.' + to_base64_url(mac);
}

void check_claims(std::string_view parts) {
  const std::string token = signed_token(parts);
  require(!check_token("another secret as long", {"site", token}), "any secret would do");
  const Result<Grant> grant = check_token(token_secret, {"site", token});
  if (!is_accepted(grant)) return;
  require(!grant->user.empty() && grant->expires, "a grant has no user or no end");
  require(!check_token(token_secret, {"other", token}), "a token opens two rooms");
}

void check_unsigned_token(std::string_view token) {
  require(!is_accepted(check_token(token_secret, {"site", std::string(token)})),
          "a token that nobody signed was taken");
}

#ifdef FERRY_MDNS
void check_dns_packet(std::string_view bytes) {
  const std::span packet(reinterpret_cast<const unsigned char*>(bytes.data()), bytes.size());
  if (!net::mdns::is_harmless(packet)) return;
  require(!net::mdns::is_harmless(packet.first(packet.size() - 1)), "a cut packet was let through");
}
#endif

struct Decoder {
  void (*check)(std::string_view input);
  std::string_view seed;
};

constexpr auto decoders = std::to_array<Decoder>({
    {check_json, R"({"a": [1, -2.5e3, 18446744073709551616, true, null], "\ud83d\ude00": "\n"})"},
    {check_message_pack, "\x82\xa1x\x93\xc0\xc3\xd1\x80\x01\xa1y\xcb\x3f\xf8\0\0\0\0\0\0"sv},
    {check_address, "[fe80::1%eth0]:8787"},
    {check_url, "wss://localhost:8787/rooms/site?a=1&token=%41b"},
    {check_base64, "RmVycnk="},
    {check_claims, R"({"alg":"HS256"}
{"sub":"ada","room":"site","access":"read","exp":8e9,"nbf":1,"aud":["ferry"],"jti":"a"})"},
    {check_unsigned_token, "eyJhbGciOiJub25lIn0.eyJzdWIiOiJhIn0.AA"},
#ifdef FERRY_MDNS
    {check_dns_packet, "\0\0\x84\0\0\0\0\1\0\0\0\0\5local\0\0\x0c\0\1\0\0\0\x0a\0\2\xc0\x0c"sv},
#endif
});

void check_small(std::string_view input) {
  const Decoder& decoder = decoders.at(take_choice(input, decoders.size()));
  decoder.check(input);
}

Inputs small_seeds() {
  Inputs seeds;
  for (const Decoder& decoder : decoders) seeds.push_back(with_choice(seeds.size(), decoder.seed));
  return seeds;
}

}  // namespace

const Target small_target{check_small, small_seeds};

}  // namespace ferry::fuzz
