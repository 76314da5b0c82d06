#include <chrono>
#include <csignal>
#include <string>

#include <ferry/token.hpp>

#include "cli/text.hpp"
#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using Catch::Matchers::Contains;

/// `ferry serve` with a secret that `ferry key` made.
struct GuardedServer {
  std::string token(const std::string& user, const Arguments& options = {"--room", "site"}) const {
    return std::string(cli::trimmed(
        succeed(joined({"token", "--secret-file", secret_file, "--user", user}, options))));
  }

  Ended sync(const std::string& folder, const std::string& with_token) const {
    return run({"sync", temp / folder, server.url(), "--token", with_token});
  }

  /// Changes a file at one stroke, since the server may read it at any moment.
  void replace(const std::filesystem::path& file, std::string_view text) const {
    std::filesystem::rename(write_file(temp / "new", text), file);
  }

  TempFolder temp;
  std::string secret{cli::trimmed(succeed({"key"}))};
  std::string secret_file = write_file(temp / "secret", secret + "\r\n");
  std::string revoked_file = write_file(temp / "revoked", "");
  ServeProcess server{temp / "rooms",
                      "127.0.0.1:0",
                      {"--secret-file", secret_file, "--revoked-file", revoked_file}};
};

std::string await_refusal(RpcProcess& device) {
  device.call("subscribe");
  Value status = device.call("status");
  while (status["room"] != "refused") status = device.notification("status");
  CHECK(status["room_error"]["code"] == "denied");
  return status["room_error"]["message"].as_string();
}

TEST_CASE("each key is 256 new bits") {
  const std::string key = succeed({"key"});
  CHECK_THAT(key, Catch::Matchers::Matches("[0-9a-f]{64}\n"));
  CHECK(key != succeed({"key"}));
}

TEST_CASE_METHOD(GuardedServer,
                 "serve lets in only a sound token, and logs no token and no secret") {
  succeed({"put", temp / "ada", R"({"id": "task:1"})"});
  const std::string sound = token("ada");
  const std::string claims = sound.substr(sound.find('.'), sound.rfind('.') + 1 - sound.find('.'));
  const Grant grant{.user = "ada", .expires = std::chrono::system_clock::now()};
  check_failure(run({"sync", temp / "ada", server.url()}), "the token is missing");
  check_failure(sync("ada", token("ada", {"--room", "other"})), "for another room");
  check_failure(sync("ada", make_token(secret + "x", "site", grant).value()), "wrong signature");
  check_failure(sync("ada", make_token(secret, "site",
                                       {"ada", false, std::chrono::system_clock::time_point()})
                                .value()),
                "has expired");
  check_failure(sync("ada", "eyJhbGciOiJub25lIn0" + claims), "HS256");  // {"alg":"none"}
  CHECK(status_of(temp / "ada")["pending"] == 1);

  CHECK(sync("ada", sound).status == 0);
  const Ended bo = run({"sync", temp / "bo", server.url() + "?token=" + sound, "--verbose"});
  CHECK(bo.status == 0);
  CHECK(exported(temp / "bo").size() == 1);

  const std::string log = server.stop(SIGTERM).errors;
  CHECK_THAT(log, Contains("for another room") && Contains(R"(room site: "ada" at 127.0.0.1:)"));
  CHECK_THAT(log + bo.errors,
             !Contains("eyJ") && !Contains(secret) && !Contains(sound.substr(sound.rfind('.'))));
}

TEST_CASE_METHOD(GuardedServer, "sync tells a reader that its edits were not taken") {
  succeed({"put", temp / "bo", R"({"id": "task:1"})"});
  CHECK_THAT(sync("bo", token("bo", {"--room", "site", "--read-only"})).output,
             Contains("task:1: read_only") && Contains("\nread-only: "));
  CHECK(exported(temp / "bo").empty());
}

TEST_CASE_METHOD(GuardedServer, "a token that runs out ends its link") {
  RpcProcess ada(temp / "ada");
  ada.call("connect", to_json({{"url", server.url()},
                               {"token", token("ada", {"--room", "site", "--ttl", "1"})}}));
  CHECK_THAT(await_refusal(ada), Contains("has expired"));
}

TEST_CASE_METHOD(GuardedServer, "a user, a token or a secret is revoked while serve runs") {
  const std::string adas = token("ada");
  RpcProcess ada(temp / "ada");
  ada.call("connect", to_json({{"url", server.url()}, {"token", adas}}));
  ada.wait_for("room");
  SECTION("a user, whose edits others cannot carry in either") {
    replace(revoked_file, "# Left in May\r\n\r\nuser ada\r\n");
    CHECK_THAT(await_refusal(ada), Contains("revoked"));
    ada.put(R"({"id": "task:1"})");
    RpcProcess bo(temp / "bo", "bo");
    bo.link_to(ada);
    bo.call("connect", to_json({{"url", server.url()}, {"token", token("bo")}}));
    CHECK_THAT(ada.notification("refusal")["message"].as_string(), Contains("revoked"));
  }
  SECTION("one token") {
    replace(revoked_file, "token " + check_token(secret, {"site", adas}).value().token_id);
    CHECK_THAT(await_refusal(ada), Contains("revoked"));
    CHECK(sync("other", token("ada")).status == 0);
  }
  SECTION("the secret, after which a token's file is read again") {
    const std::string token_file = write_file(temp / "token", adas + "\n");
    RpcProcess bo(temp / "bo");
    bo.call("connect", to_json({{"url", server.url()}, {"token_file", token_file}}));
    bo.wait_for("room");
    const std::string next = write_file(temp / "next", succeed({"key"}));
    replace(token_file,
            succeed({"token", "--secret-file", next, "--user", "bo", "--room", "site"}));
    replace(secret_file, read_file(next));
    CHECK_THAT(await_refusal(ada), Contains("wrong signature"));
    bo.wait_for("room");
  }
}

TEST_CASE("serve does not start open to all, or with a file that will not do") {
  const TempFolder temp;
  check_failure(run({"serve", "--data", temp / "rooms", "--listen", "0.0.0.0:0"}), "--insecure");
  const Arguments serve = {"serve",    "--data",      temp / "rooms",
                           "--listen", "127.0.0.1:0", "--secret-file"};
  check_failure(run(joined(serve, {temp / "none"})), "none");
  check_failure(run(joined(serve, {write_file(temp / "blank", " \n")})), "is empty");
  check_failure(run(joined(serve, {write_file(temp / "short", "hunter2")})), "too short");
  check_failure(run(joined(serve, {write_file(temp / "secret", succeed({"key"})), "--revoked-file",
                                   write_file(temp / "revoked", "user ada\nbo\n")})),
                "line 2");
  CHECK_FALSE(std::filesystem::exists(temp / "rooms"));
}

}  // namespace
}  // namespace ferry::test
