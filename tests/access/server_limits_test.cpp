#include <chrono>
#include <random>
#include <string>

#include "engine/rate_limit.hpp"
#include "tests/access/doors.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;
using Catch::Matchers::Contains;
using Catch::Matchers::EndsWith;
using Catch::Matchers::StartsWith;

TEST_CASE("past the limit on connections or rooms, a client is told so and gets in later") {
  const bool limits_rooms = GENERATE(false, true);
  const Hosting hosting(
      {.limits = limits_rooms ? ServerLimits{.rooms = 1} : ServerLimits{.connections = 1},
       .unload_after = 1h});
  auto first = new_document();
  auto second = new_document();
  hosting.sync(first, "north");
  REQUIRE(second.connect(hosting.url("south")));
  const Status status = await_room_error(second);
  CHECK(status.room == RoomState::connecting);
  CHECK_THAT(status.room_error->message,
             Contains(limits_rooms ? "limit of 1 rooms" : "limit of 1 connections"));
  CHECK_THAT(fetch(hosting, "/healthz"), StartsWith("HTTP/1.1 200"));

  REQUIRE(first.disconnect());
  CHECK(second.wait_for_room(patience));
}

TEST_CASE("a rate limit allows a burst, and then the rate") {
  const SteadyTime start(1000h);
  engine::RateLimit rate(10);
  CHECK(rate.take(999, start));
  CHECK(rate.take(21, start));
  CHECK_FALSE(rate.take(1, start + 2s));
  CHECK(rate.take(1, start + 2001ms));
  CHECK_FALSE(rate.is_rested(start + 102s));
  CHECK(rate.is_rested(start + 103s));
}

TEST_CASE("a user who pushes too fast is cut off, on any link, and loses nothing") {
  Hosting hosting({.authenticate = by_name, .limits = {.pushes_per_second = 1}});
  auto ada = new_document();
  for (int count = 0; count < 1000; ++count) put(ada, {{"id", "t:" + std::to_string(count)}});
  REQUIRE(ada.connect(hosting.url(), with_token("ada")));
  // That batch runs into debt, so it is the next message that is refused.
  await_status(ada, [](const Status& status) { return status.pending == 0; });
  put(ada, {{"id", "t:late"}});
  const Error why = await_room_error(ada).room_error.value();
  check_error(Result<>(why), ErrorCode::too_large, "rate limit of 1 pushes a second");
  CHECK(ada.status()->pending == 1);

  auto again = new_document();
  REQUIRE(again.connect(hosting.url(), with_token("ada")));
  CHECK(await_room_error(again).room_error == why);
  auto bo = new_document();
  CHECK(enter(bo, hosting.url(), with_token("bo")));
}

TEST_CASE("a client that stops reading is dropped, holds up nobody, and later catches up") {
  Inbox<std::string> log;
  const Hosting hosting(
      {.log = [&](LogLevel, std::string_view line) { log.listener()(std::string(line)); }});
  auto frozen = new_document();
  auto busy = new_document();
  hosting.sync(frozen);
  hosting.sync(busy);
  // A transaction holds the document's lock, for which its network thread then waits.
  const auto freeze = [&](Transaction& /*tx*/) {
    std::mt19937 random(Catch::rngSeed());
    for (int count = 0; count < 20; ++count) {
      std::string noise(limits::mib, ' ');
      for (char& letter : noise) letter = static_cast<char>('0' + (random() % 64));
      put(busy, {{"id", "t:" + std::to_string(count)}, {"noise", noise}});
      busy.wait_for_room(patience).value();
    }
    log.next_where([](const std::string& line) { return line.find("left") != std::string::npos; });
  };
  REQUIRE(frozen.transact(freeze));
  REQUIRE(frozen.wait_for_room(patience));
  CHECK(frozen.status()->confirmed == busy.status()->confirmed);
  check_metric(hosting, "connections_total", 3);
}

TEST_CASE("health and metrics need no token, and name no room or user") {
  const Hosting hosting({.authenticate = by_name});
  auto document = new_document();
  put(document, {{"id", "t:1"}});
  put(document, {{"id", "t:2"}});
  REQUIRE(enter(document, hosting.url("hideout"), with_token("zorro")));

  CHECK_THAT(fetch(hosting, "/healthz"), StartsWith("HTTP/1.1 200") && EndsWith("\r\n\r\nok\n"));
  CHECK_THAT(send_request(hosting, "HEAD /healthz").read_to_end(),
             StartsWith("HTTP/1.1 200") && EndsWith("\r\n\r\n"));
  CHECK_THAT(send_request(hosting, "POST /metrics").read_to_end(), StartsWith("HTTP/1.1 405"));
  CHECK_THAT(fetch(hosting, "/metrics"), Contains("# TYPE ferry_pushes_total counter\n") &&
                                             !Contains("hideout") && !Contains("zorro"));
  check_metric(hosting, "connections", 1);
  check_metric(hosting, "rooms", 1);
  check_metric(hosting, "pushes_total", 2);
  check_metric(hosting, "received_bytes_total", static_cast<int>(document.status()->bytes_sent));
}

}  // namespace
}  // namespace ferry::test
