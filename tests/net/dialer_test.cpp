#include "tests/net/loopback.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;

TEST_CASE_METHOD(Loopback, "the dialer names the address and the cause, and keeps trying") {
  {
    const RawSocket refusing = RawSocket::bound();
    dial_options.url.address.port = listen_options.address.port = refusing.port();
    dial();
    check_error(dial_failures.take(), ErrorCode::network,
                to_string(listen_options.address) + ": Connection refused");
  }
  listen();
  send(*dialed.take(), "at last");
  CHECK(accepted.take()->frames.take() == "at last");
}

TEST_CASE_METHOD(Loopback, "the dialer looks up a name") {
  dial_options.url.address.host = "localhost";
  connect();
  CHECK(requests.take().path == "/room");
}

TEST_CASE_METHOD(Loopback, "the dialer names the HTTP status, and never the query") {
  dial_options.url.path = "/other";
  dial_options.url.query = "secret";
  listen();
  dial();
  const Result<> failure = dial_failures.take();
  check_error(failure, ErrorCode::network, "HTTP 404 Not Found");
  CHECK_FALSE(contains(failure.error().message, "secret"));
  CHECK_FALSE(contains(listen_failures.take().error().message, "secret"));
}

TEST_CASE_METHOD(Loopback, "each attempt carries the query and a fresh token") {
  const RawSocket server = listen_by_hand();
  dial_options.url.query = "a=1";
  dial_options.ask_for_token = [count = 0](const net::TakeToken& take) mutable {
    take(count++ == 0 ? "" : "second");
  };
  dial();
  const std::string first = server.accept().read_http_header();
  CHECK(first.starts_with("GET /room?a=1 HTTP/1.1\r\n"));
  CHECK(contains(first, "Host: " + to_string(dial_options.url.address) + "\r\n"));
  CHECK_FALSE(contains(first, "Authorization"));
  CHECK(contains(server.accept().read_http_header(), "\r\nAuthorization: Bearer second\r\n"));
}

TEST_CASE_METHOD(Loopback, "a token or URL that does not fit a header fails the attempt") {
  listen();
  const auto give_token = [&](const Result<std::string>& token) {
    dial_options.ask_for_token = [token](const net::TakeToken& take) { take(token); };
  };
  const auto check_attempts_fail = [&](ErrorCode code, std::string_view words) {
    dial();
    for (int i = 0; i < 2; ++i) check_error(dial_failures.take(), code, words);
  };
  SECTION("a line break in the token") {
    give_token("token\r\nOther: field");
    check_attempts_fail(ErrorCode::invalid, "control character");
  }
  SECTION("a line break in the path") {
    dial_options.url.path = "/room\r\nOther: field";
    check_attempts_fail(ErrorCode::invalid, "control character");
  }
  SECTION("a long token") {
    give_token(std::string(100'000, 't'));
    check_attempts_fail(ErrorCode::too_large, "token");
  }
  SECTION("no token") {
    give_token(Error{ErrorCode::aborted, "signed out"});
    check_attempts_fail(ErrorCode::aborted, "signed out");
  }
  CHECK(accepted.empty());
  CHECK(listen_failures.empty());
}

TEST_CASE_METHOD(Loopback, "the dialer gives up on a silent server and closes that socket") {
  const RawSocket server = listen_by_hand();
  dial_options.timing.handshake_time = 200ms;
  dial();
  server.accept().read_to_end();
  check_error(dial_failures.take(), ErrorCode::network, "took over 200 ms");
}

TEST_CASE_METHOD(Loopback, "a server that speaks something else is an error") {
  const RawSocket server = listen_by_hand();
  dial();
  const RawSocket socket = server.accept();
  socket.write("220 This is a mail server\r\n\r\n");
  check_error(dial_failures.take(), ErrorCode::network, "does not speak WebSocket");
}

TEST_CASE_METHOD(Loopback, "the dialer rests until `redial`, and its connections outlive it") {
  const auto [first_client, first_server] = connect();
  on_loop([&] { first_server.connection.reset(); });
  CHECK_FALSE(first_client.closed.take().has_value());
  CHECK(dialed.empty());

  on_loop([&] {
    dialer->redial();
    dialer->redial();
  });
  End& client = *dialed.take();
  on_loop([&] { dialer.reset(); });
  send(client, "again");
  CHECK(accepted.take()->frames.take() == "again");
  CHECK(accepted.empty());
}

TEST_CASE_METHOD(Loopback, "a server that accepts and closes at once meets one socket at a time") {
  listen();
  dial();
  for (int attempt = 0; attempt < 4; ++attempt) {
    End& client = *dialed.take();
    End& server = *accepted.take();
    send(client, "anyone there?");
    CHECK(server.frames.take() == "anyone there?");
    CHECK(accepted.empty());
    on_loop([&] { server.connection.reset(); });
    CHECK_FALSE(client.closed.take().has_value());
    on_loop([&] { dialer->redial(); });
  }
}

TEST_CASE_METHOD(Loopback, "any of a dialer's callbacks may destroy it") {
  Inbox<bool> destroyed;
  const auto destroy = [&](auto&&...) {
    dialer.reset();
    destroyed.put(true);
    return "";
  };
  SECTION("token") {
    dial_options.ask_for_token = [&](const net::TakeToken& take) { take(destroy()); };
  }
  SECTION("on_connection") { dial_options.on_connection = destroy; }
  SECTION("on_failure") {
    dial_options.on_failure = destroy;
    dial_options.url.path = "/other";
  }
  listen();
  dial();
  destroyed.take();
  loop.stop();
  CHECK(dialed.empty());
  CHECK(faults.empty());
}

}  // namespace
}  // namespace ferry::test
