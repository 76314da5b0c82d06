#pragma once

#include <string>
#include <string_view>

#include "net/address.hpp"
#include "tests/engine/fixtures.hpp"
#include "tests/net/raw_socket.hpp"

// Ways of coming to a server.
namespace ferry::test {

inline ConnectOptions with_token(std::string token) {
  return {.token = [token = std::move(token)] { return token; }};
}

inline Result<> enter(Document& document, const std::string& url, ConnectOptions options = {}) {
  document.connect(url, std::move(options)).value();
  return document.wait_for_room(patience);
}

/// Waits for the first error with the room.
inline Status await_room_error(Document& document) {
  return await_status(document, [](const Status& status) { return status.room_error.has_value(); });
}

inline RawSocket send_request(const Hosting& hosting, std::string_view start,
                              std::string_view fields = "") {
  RawSocket socket = RawSocket::connected_to(net::parse_url(hosting.url()).address.port);
  socket.write(fmt::format("{} HTTP/1.1\r\nHost: test\r\n{}\r\n", start, fields));
  return socket;
}

/// The whole response.
inline std::string fetch(const Hosting& hosting, std::string_view path) {
  return send_request(hosting, fmt::format("GET {}", path)).read_to_end();
}

/// The HTTP status of the answer to a request for a WebSocket.
inline std::string knock(const Hosting& hosting, std::string_view target,
                         const std::string& fields = "") {
  const RawSocket socket =
      send_request(hosting, fmt::format("GET {}", target),
                   "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Protocol: ferry\r\n"
                   "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n" +
                       fields);
  return socket.read_http_header().substr(std::string_view("HTTP/1.1 ").size(), 3);
}

inline void check_metric(const Hosting& hosting, std::string_view name, int value) {
  CHECK_THAT(fetch(hosting, "/metrics"),
             Catch::Matchers::Contains(fmt::format("\nferry_{} {}\n", name, value)));
}

inline void check_refused_clients(const Hosting& hosting, std::string_view reason, int count) {
  check_metric(hosting, fmt::format(R"(refused_clients_total{{reason="{}"}})", reason), count);
}

/// Takes a token for the name of a user, who may write unless that is "reader".
inline Result<Grant> by_name(const Credentials& client) {
  if (client.token.empty()) return Error{ErrorCode::denied, "say who you are"};
  return Grant{client.token, client.token == "reader"};
}

}  // namespace ferry::test
