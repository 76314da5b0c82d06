#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// The little of HTTP that a listener's owner sees.
namespace ferry::net {

/// The WebSocket subprotocol of Ferry's own devices.
inline constexpr std::string_view ferry_subprotocol = "ferry";

/// The header of a request. `query` and `bearer_token` may be secret: never log them.
struct Request {
  std::string method;
  std::string path;
  std::string query;                  ///< After the question mark, as written.
  std::string bearer_token;           ///< From the `Authorization` field.
  std::optional<std::string> origin;  ///< The page on whose behalf a browser asks.
  bool is_upgrade = false;            ///< It asks for a WebSocket.
  std::vector<std::string> subprotocols;
  std::string remote_address;
  bool is_routed = false;  ///< It has `Ferry-Routed`: a proxy sends all of this path here.

  /// The first value of that name in the query, with its percent escapes decoded.
  std::optional<std::string> parameter(std::string_view name) const;
};

enum class HttpStatus : std::uint16_t {
  ok = 200,
  bad_request = 400,
  unauthorized = 401,
  forbidden = 403,
  not_found = 404,
  method_not_allowed = 405,
  upgrade_required = 426,
  header_too_large = 431,
  unavailable = 503,
};

/// An answer in plain HTTP. Unless its status is `ok`, its body is one line that says why not.
struct Page {
  HttpStatus status = HttpStatus::ok;
  std::string body;
  std::string content_type = "text/plain; charset=utf-8";
};

/// The refusal of a request that is not for a WebSocket with Ferry's subprotocol.
std::optional<Page> refusal_unless_ferry(const Request& request);

}  // namespace ferry::net
