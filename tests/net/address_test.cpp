#include "net/address.hpp"

#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using namespace std::string_literals;
using Cases = std::initializer_list<std::pair<std::string, const char*>>;

TEST_CASE("addresses are read and written") {
  CHECK(net::parse_address("[::1]:80") == net::Address{"::1", 80});
  for (const char* text : {"127.0.0.1:0", "my-host.example:65535", "[fe80::1%eth0]:7"}) {
    CHECK(to_string(net::parse_address(text)) == text);
  }
}

TEST_CASE("a bad address is an error that names the cause") {
  for (const auto& [text, cause] : Cases{{"", "no port"},
                                         {"host", "no port"},
                                         {"[::1]", "no port"},
                                         {":80", "no host"},
                                         {"host:", "not a number"},
                                         {"host:65536", "not a number"},
                                         {"host:-1", "not a number"},
                                         {"host:80x", "not a number"},
                                         {"::1:80", "brackets"},
                                         {"[host]:80", "IPv6"},
                                         {"a/b:80", "only letters"},
                                         {"a b:80", "space"},
                                         {"a\0b:80"s, "control character"}}) {
    CAPTURE(text);
    check_fails([&] { net::parse_address(text); }, ErrorCode::invalid, cause);
  }
}

TEST_CASE("a URL is split into address, path and query") {
  const net::Url url = net::parse_url("ws://[::1]:8080/rooms/a%20b?x=/1?y");
  CHECK(url.address == net::Address{"::1", 8080});
  CHECK(url.path == "/rooms/a%20b");
  CHECK(url.query == "x=/1?y");
  CHECK(net::parse_url("ws://host/a:b").address == net::Address{"host", 80});
  CHECK(net::parse_url("ws://[::1]/").address == net::Address{"::1", 80});
  CHECK_FALSE(url.is_secure);
  CHECK(net::parse_url("wss://host/a").is_secure);
  CHECK(net::parse_url("wss://host/a").address.port == 443);
}

TEST_CASE("only a page that was served from this machine has a loopback origin") {
  for (const char* origin : {"http://localhost", "https://localhost:5173", "http://127.0.0.1:80",
                             "http://127.8.9.1", "http://[::1]:3000"}) {
    CAPTURE(origin);
    CHECK(net::is_loopback_origin(origin));
  }
  for (const char* origin : {"", "null", "file://", "localhost", "http://localhost.example",
                             "http://127.0.0.1.example", "http://localhost@example",
                             "http://localhost:1@example", "http://0.0.0.0", "http://[::]"}) {
    CAPTURE(origin);
    CHECK_FALSE(net::is_loopback_origin(origin));
  }
}

TEST_CASE("a bad URL is an error that names the cause and repeats no secret") {
  for (const auto& [text, cause] : Cases{{"http://host/a", "start with ws://"},
                                         {"ws:///a", "no host"},
                                         {"ws://host", "no path"},
                                         {"ws://host:0/a", "port 0"},
                                         {"ws://host:x/a", "not a number"},
                                         {"ws://me:secret@host/a", "user name"},
                                         {"ws://host/a#secret", "fragment"},
                                         {"ws://host/a b", "space"},
                                         {"ws://host/a\r\nField:1", "control character"},
                                         {"ws://host/" + std::string(5000, 'a'), "longer"}}) {
    CAPTURE(text);
    const auto outcome = attempt([&] { net::parse_url(text + "?secret"); });
    check_error(outcome, ErrorCode::invalid, cause);
    CHECK(outcome.error().message.find("secret") == std::string::npos);
  }
}

}  // namespace
}  // namespace ferry::test
