#pragma once

#include <cstdint>
#include <string>
#include <string_view>

// Parsing needs no loop. Bad text throws `ErrorCode::invalid` with the cause.
namespace ferry::net {

struct Address {
  std::string host;  ///< A name, or an IPv4 or IPv6 address without brackets.
  std::uint16_t port = 0;

  bool operator==(const Address&) const = default;
};

/// `HOST:PORT`, or `[IPV6]:PORT`.
Address parse_address(std::string_view text);
std::string to_string(const Address& address);

struct Url {
  Address address;
  std::string path;        ///< From the first slash, as written.
  std::string query;       ///< After the question mark, if any.
  bool is_secure = false;  ///< It starts with `wss://`.
};

/// `ws[s]://HOST[:PORT]/PATH[?QUERY]`. Errors never repeat the query, which may hold a secret.
Url parse_url(std::string_view text);

/// Whether it is an IPv4 or IPv6 address, and no name.
bool is_ip_address(std::string_view host);
/// Whether it is `localhost` or a loopback address. No name is looked up.
bool is_loopback(std::string_view host);
/// Whether an `Origin` field names a page that was served from a loopback host.
bool is_loopback_origin(std::string_view origin);

/// The text with each occurrence of `secret` taken out, so that it may be logged.
std::string without_secret(std::string text, std::string_view secret);

/// Whether it has no space and no control character, and so cannot break out of an HTTP header.
bool is_one_word(std::string_view text);

}  // namespace ferry::net
