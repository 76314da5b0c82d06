#include <chrono>
#include <string>

#include "tests/cli/support/authority.hpp"
#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using Catch::Matchers::Contains;

/// Why a device with work to send does not get through.
std::string refusal_of(const std::string& url, const std::string& ca_file) {
  const TempFolder folder;
  RpcProcess device(folder.path());
  device.put(R"({"id": "task:1"})");
  device.call("subscribe");
  device.call("connect", to_json({{"url", url}, {"ca_file", ca_file}}));
  Value status;
  while (status["room_error"].is_null()) {
    status = device.notification("status");
    REQUIRE(status["room"] != "online");
  }
  CHECK(status["bytes_sent"] == 0);
  return status["room_error"]["message"].as_string();
}

std::string replaced(std::string text, std::string_view part, std::string_view with) {
  return text.replace(text.find(part), part.size(), with);
}

TEST_CASE("devices sync over wss, trusting the authority that they or the system name") {
  const TempFolder temp;
  const Authority authority;
  const ServeProcess server(temp / "rooms", "127.0.0.1:0",
                            authority.certify("IP:127.0.0.1,DNS:localhost"));
  REQUIRE(server.url().starts_with("wss://"));
  succeed({"put", temp / "ada", "-"},
          to_json({{"id", "task:1"}, {"notes", std::string(100'000, 'x')}}));
  succeed({"sync", temp / "ada", server.url(), "--ca-file", authority.file()});

  Running bo({"sync", temp / "bo", replaced(server.url(), "127.0.0.1", "localhost")},
             {.environment = {"SSL_CERT_FILE=" + authority.file()}});
  CHECK(bo.wait().status == 0);
  CHECK(exported(temp / "bo") == exported(temp / "ada"));
}

TEST_CASE(
    "a device sends nothing to a server whose certificate is untrusted, expired or another "
    "host's") {
  const TempFolder temp;
  const Authority authority;
  const ServeProcess server(temp / "rooms", "127.0.0.1:0", authority.certify("IP:127.0.0.1"));
  CHECK_THAT(refusal_of(server.url(), ""), Contains("certificate is not trusted"));
  CHECK_THAT(refusal_of(server.url(), Authority().file()), Contains("certificate is not trusted"));
  CHECK_THAT(refusal_of(replaced(server.url(), "127.0.0.1", "localhost"), authority.file()),
             Contains("not for the host name localhost"));

  const ServeProcess other(temp / "other", "127.0.0.1:0", authority.certify("DNS:other.example"));
  CHECK_THAT(refusal_of(other.url(), authority.file()),
             Contains("not for the host name 127.0.0.1"));
  const ServeProcess old(temp / "old", "127.0.0.1:0",
                         authority.certify("IP:127.0.0.1", std::chrono::hours(-1)));
  CHECK_THAT(refusal_of(old.url(), authority.file()), Contains("has expired"));
  const ServeProcess plain(temp / "plain");
  CHECK_THAT(refusal_of(replaced(plain.url(), "ws:", "wss:"), ""), Contains("ws://, not wss://"));
}

TEST_CASE("a file that will not do for TLS is named, and nothing is created") {
  const TempFolder temp;
  const Authority authority;
  const std::string chain = authority.certify("DNS:one")[1];
  const std::string other_key = authority.certify("DNS:two")[3];
  const auto serve = [&](const std::string& certificate, const std::string& key) {
    return run({"serve", "--data", temp / "rooms", "--listen", "127.0.0.1:0", "--tls-cert",
                certificate, "--tls-key", key});
  };
  check_failure(serve(temp / "none.pem", other_key), "none.pem: No such file");
  check_failure(serve(other_key, other_key), "does not hold a certificate");
  check_failure(serve(chain, other_key), "two.key does not hold the certificate's");
  check_failure(run({"sync", temp / "doc", "wss://127.0.0.1:1/rooms/a", "--ca-file", other_key}),
                "does not hold a certificate");
  check_failure(run({"sync", temp / "doc", "ws://127.0.0.1:1/rooms/a", "--ca-file", chain}),
                "only with wss://");
  CHECK(std::filesystem::is_empty(temp.path()));
}

}  // namespace
}  // namespace ferry::test
