#include "net/address.hpp"

#include <arpa/inet.h>

#include <algorithm>
#include <charconv>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/utf8.hpp"

namespace ferry::net {
namespace {

constexpr std::size_t npos = std::string_view::npos;

bool is_name(std::string_view host) {
  return std::ranges::all_of(host, [](char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '.' ||
           c == '-' || c == '_';
  });
}

/// It may end in a zone, as in `fe80::1%eth0`.
bool is_ipv6(std::string_view host) {
  const std::size_t percent = host.find('%');
  in6_addr ignored{};
  return ::inet_pton(AF_INET6, std::string(host.substr(0, percent)).c_str(), &ignored) == 1 &&
         (percent == npos || is_name(host.substr(percent + 1)));
}

std::string parse_host(std::string_view host) {
  if (host.empty()) fail(ErrorCode::invalid, "it has no host");
  if (host.starts_with('[') && host.ends_with(']')) {
    host = host.substr(1, host.size() - 2);
    if (!is_ipv6(host)) fail(ErrorCode::invalid, "the brackets do not hold an IPv6 address");
  } else if (host.find(':') != npos) {
    fail(ErrorCode::invalid, "an IPv6 address goes in brackets, and other hosts have no colon");
  } else if (!is_name(host)) {
    fail(ErrorCode::invalid, "a host's name has only letters, digits, '.', '-' and '_'");
  }
  return std::string(host);
}

std::uint16_t parse_port(std::string_view digits) {
  std::uint16_t port = 0;
  const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
  if (error != std::errc() || end != digits.end()) {
    fail(ErrorCode::invalid, "the port is not a number from 0 to 65535");
  }
  return port;
}

bool has_port(std::string_view text) { return text.find(':') != npos && !text.ends_with(']'); }

Address split_address(std::string_view text) {
  if (!has_port(text)) fail(ErrorCode::invalid, "it has no port");
  const std::size_t colon = text.rfind(':');
  return {parse_host(text.substr(0, colon)), parse_port(text.substr(colon + 1))};
}

void check_one_word(std::string_view text) {
  if (!is_one_word(text)) fail(ErrorCode::invalid, "it has a space or a control character");
}

Url split_url(std::string_view text) {
  if (text.size() > limits::url_bytes) {
    fail(ErrorCode::invalid, "it is longer than {} bytes", limits::url_bytes);
  }
  check_one_word(text);
  Url url{.is_secure = text.starts_with("wss://")};
  if (!url.is_secure && !text.starts_with("ws://")) {
    fail(ErrorCode::invalid, "it does not start with ws:// or wss://");
  }
  if (text.find('#') != npos) fail(ErrorCode::invalid, "it has a fragment");
  text.remove_prefix(text.find("//") + 2);

  if (const std::size_t mark = text.find('?'); mark != npos) {
    url.query = text.substr(mark + 1);
    text = text.substr(0, mark);
  }
  const std::string_view host = text.substr(0, text.find('/'));
  if (host.find('@') != npos) fail(ErrorCode::invalid, "it has a user name; use a token instead");
  const std::uint16_t default_port = url.is_secure ? 443 : 80;
  url.address = has_port(host) ? split_address(host) : Address{parse_host(host), default_port};
  if (url.address.port == 0) fail(ErrorCode::invalid, "port 0 cannot be reached");
  url.path = text.substr(host.size());
  if (url.path.empty()) fail(ErrorCode::invalid, "it has no path");
  return url;
}

/// Leaves out the query, the fragment and any password.
std::string without_secrets(std::string_view url) {
  url = url.substr(0, url.find_first_of("?#"));
  const std::size_t at = url.rfind('@');
  return at == npos ? std::string(url) : fmt::format("...{}", url.substr(at));
}

}  // namespace

Address parse_address(std::string_view text) {
  try {
    check_one_word(text);
    return split_address(text);
  } catch (const Failure& cause) {
    fail(ErrorCode::invalid, "{} is not an address like HOST:PORT: {}", in_quotes(text),
         cause.what());
  }
}

std::string to_string(const Address& address) {
  if (address.host.find(':') != npos) return fmt::format("[{}]:{}", address.host, address.port);
  return fmt::format("{}:{}", address.host, address.port);
}

Url parse_url(std::string_view text) {
  try {
    return split_url(text);
  } catch (const Failure& cause) {
    fail(ErrorCode::invalid, "cannot use the URL {}: {}", in_quotes(without_secrets(text)),
         cause.what());
  }
}

bool is_ip_address(std::string_view host) {
  in_addr ignored{};
  return is_ipv6(host) || ::inet_pton(AF_INET, std::string(host).c_str(), &ignored) == 1;
}

bool is_loopback(std::string_view host) {
  const std::string text(host);
  in_addr four{};
  if (::inet_pton(AF_INET, text.c_str(), &four) == 1) {
    return ntohl(four.s_addr) >> IN_CLASSA_NSHIFT == IN_LOOPBACKNET;
  }
  in6_addr six{};
  if (::inet_pton(AF_INET6, text.c_str(), &six) == 1) return IN6_IS_ADDR_LOOPBACK(&six);
  return host == "localhost";
}

bool is_loopback_origin(std::string_view origin) {
  if (!origin.starts_with("http://") && !origin.starts_with("https://")) return false;
  origin.remove_prefix(origin.find("//") + 2);
  const Result<std::string> host =
      attempt([&] { return has_port(origin) ? split_address(origin).host : parse_host(origin); });
  return host && is_loopback(*host);
}

std::string without_secret(std::string text, std::string_view secret) {
  constexpr std::string_view gap = "...";
  if (secret.empty()) return text;
  for (std::size_t at = text.find(secret); at != npos; at = text.find(secret, at + gap.size())) {
    text.replace(at, secret.size(), gap);
  }
  return text;
}

bool is_one_word(std::string_view text) {
  return std::ranges::none_of(text, [](unsigned char c) { return c <= ' ' || c == '\x7f'; });
}

}  // namespace ferry::net
