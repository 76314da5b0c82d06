#include "tests/net/loopback.hpp"

#include <fmt/core.h>

namespace ferry::test {

Loopback::Loopback() {
  listen_options = {.address = {"127.0.0.1", 0},
                    .answer = [this](const net::Request& request) { return answer(request); },
                    .on_failure = [this](const Error& why) { listen_failures.put(why); }};
  dial_options = {
      .url = {.address = {"127.0.0.1", 0}, .path = "/room"},
      .on_connection = [this](auto connection) { dialed.put(start(std::move(connection))); },
      .on_failure = [this](const Error& why) { dial_failures.put(why); }};
}

Loopback::~Loopback() { loop.stop(); }

net::Reply Loopback::answer(const net::Request& request) {
  requests.put(request);
  if (auto refusal = net::refusal_unless_ferry(request)) return *refusal;
  if (request.path != "/room") return net::Page{net::HttpStatus::not_found, "no " + request.path};
  return net::Upgrade{[this](auto connection) { accepted.put(start(std::move(connection))); }};
}

void Loopback::listen_with(const net::PeerKey& key) {
  listen_options.tls = net::Tls::with_key(key, net::TlsRole::listener);
}

void Loopback::dial_with(const net::PeerKey& key) {
  dial_options.tls = net::Tls::with_key(key, net::TlsRole::dialer);
}

std::uint16_t Loopback::listen() {
  on_loop([this] {
    listener = std::make_unique<net::Listener>(loop, listen_options);
    dial_options.url.address.port = listener->port();
  });
  return dial_options.url.address.port;
}

RawSocket Loopback::listen_by_hand() {
  RawSocket socket = RawSocket::bound();
  socket.listen();
  dial_options.url.address.port = socket.port();
  return socket;
}

void Loopback::dial() {
  on_loop([this] { dialer = std::make_unique<net::Dialer>(loop, dial_options); });
}

std::pair<End&, End&> Loopback::connect() {
  if (!listener) listen();
  dial();
  return {*dialed.take(), *accepted.take()};
}

std::pair<RawSocket, End&> Loopback::connect_by_hand() {
  RawSocket socket = RawSocket::connected_to(listener ? listener->port() : listen());
  socket.write(upgrade_request());
  socket.read_http_header();
  return {std::move(socket), *accepted.take()};
}

void Loopback::send(End& from, std::string frame) {
  on_loop([&] { from.connection->send(std::move(frame)); });
}

End* Loopback::start(std::unique_ptr<net::Connection> connection) {
  End& end = ends_.emplace_back();
  end.connection = std::move(connection);

  end.connection->start({.on_frame =
                             [&end](std::string_view frame) {
                               if (end.on_frame) end.on_frame();
                               end.frames.put(std::string(frame));
                             },
                         .on_sent =
                             [&end] {
                               if (end.on_sent) end.on_sent();
                               end.sent.put(true);
                             },
                         .on_closed = [&end](const Error& why) { end.closed.put(why); }});
  return &end;
}

std::string upgrade_request(std::string_view target, std::string_view fields) {
  return fmt::format(
      "GET {} HTTP/1.1\r\nHost: test\r\nConnection: Upgrade\r\nUpgrade: websocket\r\n"
      "Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n{}\r\n",
      target, fields);
}

}  // namespace ferry::test
