#include <atomic>
#include <chrono>
#include <stdexcept>
#include <string>

#include "tests/access/doors.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;
using Catch::Matchers::Contains;

TEST_CASE("a refused device stops trying, says why, and keeps its work for a better token") {
  Hosting hosting({.authenticate = by_name});
  auto document = new_document();
  put(document, {{"id", "t:1"}});
  check_error(enter(document, hosting.url()), ErrorCode::denied, "say who you are");
  CHECK(document.status()->room == RoomState::refused);
  CHECK(document.status()->pending == 1);
  CHECK(hosting.server.loaded_rooms().empty());

  // By its second try, this one has outwaited the first retry that the other would have made.
  auto slower = new_document();
  std::atomic<int> tries = 0;
  REQUIRE(enter(slower, hosting.url(), {.token = [&] {
                  return ++tries < 4 ? throw std::runtime_error("not yet") : "bo";
                }}));
  check_refused_clients(hosting, "token", 1);

  REQUIRE(enter(document, hosting.url(), with_token("ada")));
  CHECK(all_of(hosting.server.room("site").value()) == json(R"([{"id":"t:1"}])"));
}

TEST_CASE("the rule sees the carrier that was authenticated, whatever the device calls itself") {
  Inbox<std::string> seen;
  const Hosting hosting(
      {.authenticate = by_name, .rule = [&](const Proposal& proposal, Transaction&) {
         seen.listener()(fmt::format("{} via {}", proposal.author, proposal.carrier));
       }});
  auto document = new_document("the boss");
  put(document, {{"id", "t:1"}});
  REQUIRE(enter(document, hosting.url(), with_token("bo")));
  CHECK(seen.next() == "the boss via bo");
}

TEST_CASE("a link ends when its token expires, and the device comes back with a fresh one") {
  Inbox<std::string> tokens;
  std::atomic<int> asked = 0;
  const Hosting hosting({.authenticate = [&](const Credentials& client) -> Result<Grant> {
    tokens.listener()(client.token);
    const auto life = client.token == "1" ? 1s : 3600s;
    return Grant{.user = "ada", .expires = std::chrono::system_clock::now() + life};
  }});
  auto document = new_document();
  REQUIRE(document.connect(hosting.url(), {.token = [&] { return std::to_string(++asked); }}));
  CHECK(tokens.next() == "1");
  CHECK(tokens.next() == "2");
  REQUIRE(document.wait_for_room(patience));
  check_refused_clients(hosting, "expired", 1);
}

TEST_CASE("a grant that has already expired lets nobody in") {
  const Hosting hosting({.authenticate = [](const Credentials&) -> Result<Grant> {
    return Grant{.expires = std::chrono::system_clock::now()};
  }});
  auto document = new_document();
  check_error(enter(document, hosting.url()), ErrorCode::denied, "expired");
}

TEST_CASE("checking again ends the links whose access is gone or has changed, and no other") {
  std::atomic<bool> is_strict = false;
  Hosting hosting({.authenticate = [&](const Credentials& client) -> Result<Grant> {
    if (is_strict && client.token == "ada") return Error{ErrorCode::denied, "revoked"};
    if (is_strict && client.token == "cy") throw std::runtime_error("the database is away");
    return Grant{client.token, is_strict && client.token == "bo"};
  }});
  auto ada = new_document();
  auto bo = new_document();
  auto cy = new_document();
  REQUIRE(enter(ada, hosting.url(), with_token("ada")));
  REQUIRE(enter(bo, hosting.url(), with_token("bo")));
  REQUIRE(enter(cy, hosting.url(), with_token("cy")));
  is_strict = true;
  REQUIRE(hosting.server.recheck_access());

  check_error(ada.wait_for_room(patience), ErrorCode::denied, "revoked");
  await_status(bo, [](const Status& status) { return status.read_only; });
  REQUIRE(cy.wait_for_room(patience));
  check_refused_clients(hosting, "revoked", 2);
}

TEST_CASE("a device keeps trying while the authenticator fails, and no token is repeated") {
  Inbox<std::string> log;
  std::atomic<bool> is_broken = true;
  const Hosting hosting(
      {.authenticate =
           [&](const Credentials& client) {
             if (is_broken) throw std::runtime_error("cannot look up " + client.token);
             return Result<Grant>(Grant{"ada"});
           },
       .log = [&](LogLevel, std::string_view line) { log.listener()(std::string(line)); }});
  auto document = new_document();
  REQUIRE(document.connect(hosting.url(), with_token("sesame")));
  const Status status = await_room_error(document);
  CHECK(status.room == RoomState::connecting);
  CHECK_THAT(status.room_error->message, Contains("cannot look up") && !Contains("sesame"));
  CHECK_THAT(log.next(), Contains("cannot look up") && !Contains("sesame"));
  is_broken = false;
  CHECK(document.wait_for_room(patience));
}

TEST_CASE("a slow fetch of a token holds up neither edits nor the disk") {
  const Hosting hosting({.authenticate = by_name});
  Inbox<bool> asked;
  Inbox<std::string> answers;
  auto document = new_document();
  REQUIRE(document.connect(hosting.url(), {.token = [&] {
                             asked.listener()(true);
                             return answers.next();
                           }}));
  asked.next();
  put(document, {{"id", "t:1"}});
  REQUIRE(document.flush());
  answers.listener()("ada");
  CHECK(document.wait_for_room(patience));
}

TEST_CASE("a browser's token comes in the query, and its origin reaches the authenticator") {
  Inbox<Credentials> seen;
  const Hosting hosting({.authenticate = [&](const Credentials& client) {
    seen.listener()(client);
    return by_name(client);
  }});
  const std::string name = GENERATE("token", "accessToken");
  CHECK(knock(hosting, "/rooms/site?a=b&" + name + "=ada%2B1", "Origin: https://app.example\r\n") ==
        "101");
  const Credentials client = seen.next();
  CHECK(client.room == "site");
  CHECK(client.token == "ada+1");
  CHECK(client.origin == "https://app.example");
  CHECK(client.address.starts_with("127.0.0.1:"));
  CHECK(knock(hosting, "/rooms/site") == "401");
}

TEST_CASE("a server that asks for no token refuses pages from other hosts, unless it is insecure") {
  const bool is_insecure = GENERATE(false, true);
  const Hosting hosting({.insecure = is_insecure});
  CHECK(knock(hosting, "/rooms/site", "Origin: http://localhost:5173\r\n") == "101");
  for (const std::string origin :
       {"https://evil.example", "http://localhost.evil.example", "null"}) {
    CHECK(knock(hosting, "/rooms/site", "Origin: " + origin + "\r\n") ==
          (is_insecure ? "101" : "403"));
  }
}

TEST_CASE("a server that asks for no token does not listen beyond loopback") {
  const TempFolder temp;
  for (const char* address : {"0.0.0.0:0", "[::]:0"}) {
    check_error(Server::open(temp / "rooms", {.listen = address}), ErrorCode::invalid, "loopback");
  }
  CHECK(std::filesystem::is_empty(temp.path()));
}

TEST_CASE("a path that names no room is refused, and loads none") {
  const Hosting hosting;
  for (const std::string& name :
       {std::string("../x"), std::string(".."), std::string("%2e%2e%2fx"), std::string("a/../b"),
        std::string("a\\b"), std::string("a%00"), std::string(), std::string(129, 'a')}) {
    CAPTURE(name);
    CHECK(knock(hosting, "/rooms/" + name) == "404");
    check_error(new_document().connect(hosting.url(name)), ErrorCode::invalid, "not a room's name");
  }
  CHECK(hosting.server.loaded_rooms().empty());
}

}  // namespace
}  // namespace ferry::test
