#include <fcntl.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include "core/limits.hpp"
#include "tests/net/loopback.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;

/// Sets the most files that the process may have open, while it lives.
class OpenFileLimit {
 public:
  explicit OpenFileLimit(rlim_t files) {
    ::getrlimit(RLIMIT_NOFILE, &old_limit_);
    const rlimit limit{std::min(files, old_limit_.rlim_max), old_limit_.rlim_max};
    ::setrlimit(RLIMIT_NOFILE, &limit);
  }
  OpenFileLimit(const OpenFileLimit&) = delete;
  OpenFileLimit& operator=(const OpenFileLimit&) = delete;
  ~OpenFileLimit() { ::setrlimit(RLIMIT_NOFILE, &old_limit_); }

 private:
  rlimit old_limit_{};
};

TEST_CASE_METHOD(Loopback, "the listener picks its subprotocol and shows its owner the request") {
  const RawSocket raw = RawSocket::connected_to(listen());
  raw.write(upgrade_request("/room?a=1&ab=x%2Fy%2&c",
                            "Sec-WebSocket-Protocol: other, ferry\r\n"
                            "Origin: https://app.example\r\nAuthorization: bearer  abc\r\n"));
  const net::Request request = requests.take();
  CHECK(request.path == "/room");
  CHECK(request.parameter("a") == "1");
  CHECK(request.parameter("ab") == "x/y%2");
  CHECK(request.parameter("c") == "");
  CHECK(request.parameter("b") == std::nullopt);
  CHECK(request.bearer_token == "abc");
  CHECK(request.origin == "https://app.example");
  CHECK(request.subprotocols == std::vector<std::string>{"other", "ferry"});
  const std::string response = raw.read_http_header();
  CHECK(response.starts_with("HTTP/1.1 101 "));
  CHECK(contains(response, "Sec-WebSocket-Protocol: ferry\r\n"));
  const End& end = *accepted.take();

  CHECK(end.connection->remote_address() == "127.0.0.1:" + std::to_string(raw.port()));
}

TEST_CASE_METHOD(Loopback, "any other request gets an HTTP error that says why") {
  const RawSocket raw = RawSocket::connected_to(listen());
  const auto check_refused = [&](const std::string& request, const char* status, const char* why) {
    raw.write(request);
    const std::string response = raw.read_to_end();
    CAPTURE(response);
    CHECK(response.starts_with(std::string("HTTP/1.1 ") + status));
    CHECK(contains(response, why));
    check_error(listen_failures.take(), ErrorCode::network, why);
  };
  SECTION("plain HTTP") { check_refused("GET / HTTP/1.1\r\n\r\n", "426", "only WebSocket"); }
  SECTION("with a body") {
    check_refused("POST / HTTP/1.1\r\nContent-Length: 50000\r\n\r\n" + std::string(50'000, 'x'),
                  "426", "only WebSocket");
  }
  SECTION("not HTTP") { check_refused("\x01\x02\r\n\r\n", "400", "not HTTP"); }
  SECTION("no subprotocol") { check_refused(upgrade_request("/room", ""), "400", "subprotocol"); }
  SECTION("an unknown path") { check_refused(upgrade_request("/other"), "404", "/other"); }
  SECTION("a header with no end") {
    check_refused("GET / HTTP/1.1\r\nLong: " + std::string(2 * limits::http_header_bytes, 'x'),
                  "431", "header is over");
  }
  CHECK(accepted.empty());
}

TEST_CASE_METHOD(Loopback, "the listener drops a handshake that takes too long") {
  listen_options.timing.handshake_time = 30ms;
  if (GENERATE(false, true)) listen_with({});
  const RawSocket raw = RawSocket::connected_to(listen());
  CHECK(raw.read_to_end().empty());
  check_error(listen_failures.take(), ErrorCode::network, "took over 30 ms");
}

TEST_CASE_METHOD(Loopback, "unfinished handshakes are bounded, and do not lock others out") {
  const OpenFileLimit limit(4 * limits::unfinished_handshakes);
  const std::uint16_t port = listen();
  std::vector<RawSocket> silent(limits::unfinished_handshakes);
  for (const RawSocket& socket : silent) socket.connect(port);
  connect();
  check_error(listen_failures.take(), ErrorCode::network, "too many");
  CHECK(silent.front().read_to_end().empty());
  CHECK(listen_failures.empty());
}

TEST_CASE_METHOD(Loopback, "the listener outlasts a shortage of file descriptors") {
  // This first failure also lets sanitizers do their checks that need a descriptor.
  const std::uint16_t port = listen();
  RawSocket::connected_to(port);
  check_error(listen_failures.take(), ErrorCode::network, "closed by the other side");
  const RawSocket raw;
  {
    const OpenFileLimit limit(0);
    raw.connect(port);
    check_error(listen_failures.take(), ErrorCode::network, "Too many open files");
  }
  raw.write(upgrade_request());
  CHECK(accepted.take() != nullptr);
  CHECK(listen_failures.empty());
}

TEST_CASE_METHOD(Loopback, "a port that is taken is an error that names it") {
  const RawSocket taken = listen_by_hand();
  listen_options.address.port = taken.port();
  check_fails([&] { listen(); }, ErrorCode::network,
              to_string(listen_options.address) + ": Address already in use");
}

TEST_CASE_METHOD(Loopback, "destroying a listener frees its port and spares its connections") {
  listen_options.address.port = listen();
  const RawSocket unfinished = RawSocket::connected_to(listen_options.address.port);
  const auto [client, server] = connect();
  on_loop([&] {
    listener.reset();
    listener = std::make_unique<net::Listener>(loop, listen_options);
  });
  CHECK(unfinished.read_to_end().empty());
  send(client, "still here");
  CHECK(server.frames.take() == "still here");
}

TEST_CASE_METHOD(Loopback, "any of a listener's callbacks may destroy it") {
  const auto destroy = [this](auto&&...) {
    listener.reset();
    return net::Page{};
  };
  std::string target = "/room";
  SECTION("answer") { listen_options.answer = destroy; }
  SECTION("on_connection") {
    listen_options.answer = [&](const net::Request&) { return net::Upgrade{destroy}; };
  }
  SECTION("on_failure") {
    listen_options.on_failure = destroy;
    target = "/other";
  }
  const std::uint16_t port = listen();
  const RawSocket raw = RawSocket::connected_to(port);
  raw.write(upgrade_request(target));
  raw.read_to_end();
  on_loop([] {});
  CHECK_THROWS(RawSocket::connected_to(port));
  CHECK(faults.empty());
}

TEST_CASE_METHOD(Loopback, "sockets send at once, and child processes do not inherit them") {
  connect();
  int listening = 0;
  int connected = 0;
  for (int descriptor = 3; descriptor < 100; ++descriptor) {
    int no_delay = 0;
    socklen_t size = sizeof no_delay;
    if (::getsockopt(descriptor, IPPROTO_TCP, TCP_NODELAY, &no_delay, &size) != 0) continue;
    if ((::fcntl(descriptor, F_GETFD) & FD_CLOEXEC) != 0) ++(no_delay != 0 ? connected : listening);
  }
  CHECK(listening == 1);
  CHECK(connected == 2);
}

}  // namespace
}  // namespace ferry::test
