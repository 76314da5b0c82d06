#include "net/http.hpp"

#include <algorithm>
#include <charconv>

#include <fmt/core.h>

namespace ferry::net {
namespace {

/// A percent sign that starts no escape stands for itself, as it does in a browser.
std::string percent_decoded(std::string_view text) {
  constexpr int hexadecimal = 16;
  std::string decoded;
  while (!text.empty()) {
    unsigned char byte = 0;
    const bool is_escape =
        text.size() >= 3 && text.front() == '%' &&
        std::from_chars(text.data() + 1, text.data() + 3, byte, hexadecimal).ptr == text.data() + 3;
    decoded += is_escape ? static_cast<char>(byte) : text.front();
    text.remove_prefix(is_escape ? 3 : 1);
  }
  return decoded;
}

}  // namespace

std::optional<std::string> Request::parameter(std::string_view name) const {
  for (std::string_view rest = query; !rest.empty();) {
    const std::string_view pair = rest.substr(0, rest.find('&'));
    rest.remove_prefix(std::min(pair.size() + 1, rest.size()));
    if (pair.substr(0, pair.find('=')) != name) continue;
    return percent_decoded(pair.substr(std::min(name.size() + 1, pair.size())));
  }
  return std::nullopt;
}

std::optional<Page> refusal_unless_ferry(const Request& request) {
  if (!request.is_upgrade) {
    return Page{HttpStatus::upgrade_required, "Ferry speaks only WebSocket here"};
  }
  if (std::ranges::find(request.subprotocols, ferry_subprotocol) == request.subprotocols.end()) {
    return Page{HttpStatus::bad_request,
                fmt::format("ask for the subprotocol '{}'", ferry_subprotocol)};
  }
  return std::nullopt;
}

}  // namespace ferry::net
