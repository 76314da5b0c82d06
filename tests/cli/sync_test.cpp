#include <fcntl.h>

#include <array>
#include <csignal>
#include <cstdlib>

#include <ferry/limits.hpp>

#include "tests/cli/support/processes.hpp"
#include "tests/cli/support/silent_port.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using Catch::Matchers::Contains;
using Catch::Matchers::EndsWith;

/// Runs the program with a terminal as its standard error, and returns what it drew there.
std::string drawn_on_a_terminal(const Arguments& arguments) {
  const cli::Descriptor screen(::posix_openpt(O_RDWR | O_NOCTTY | O_CLOEXEC));
  std::array<char, 128> name{};
  REQUIRE(::unlockpt(screen.number()) == 0);
  REQUIRE(::ptsname_r(screen.number(), name.data(), name.size()) == 0);
  const auto terminal = cli::Descriptor::open_to_write(name.data());

  REQUIRE(Running(arguments, {.error = terminal.number()}).finish().status == 0);
  REQUIRE(cli::write_all(terminal.number(), "$\n") == 0);  // A shell's next prompt ends the read.
  const auto line = cli::LineReader(screen.number(), "the terminal", limits::mib, patience).next();
  const std::string drawn = line.value_or(cli::Line()).text;
  return drawn.substr(0, drawn.rfind('$'));
}

}  // namespace

TEST_CASE("sync reports what it sent and received") {
  const TempFolder temp;
  const ServeProcess server(temp / "rooms");
  succeed({"put", temp / "ada", R"({"id": "task:1"})"});
  succeed({"put", temp / "ada", R"({"id": "task:2"})"});
  CHECK_THAT(succeed({"sync", temp / "ada", server.url()}),
             Contains("sent 2 pushes") && Contains("received changes to 0 records") &&
                 EndsWith("refused 0 edits\n"));
  CHECK_THAT(succeed({"sync", temp / "ben", server.url(), "--user", "ben"}),
             Contains("sent 0 pushes") && Contains("received changes to 2 records"));

  CHECK(exported(temp / "ben") == exported(temp / "ada"));
  const Value status = status_of(temp / "ben");
  CHECK(status["room_name"] == "site");
  CHECK(status["user"] == "ben");
  CHECK(status["digest"] == status_of(temp / "ada")["digest"]);
}

TEST_CASE("sync reports a refusal once, and status goes on showing it") {
  const TempFolder temp;
  const ServeProcess server(temp / "rooms");
  make_losing_claim(temp / "ada", server.url());

  CHECK_THAT(succeed({"sync", temp / "ada", server.url()}),
             Contains("refused 1 edit\n") && Contains("task:1: guard_failed"));
  CHECK_THAT(succeed({"sync", temp / "ada", server.url()}), EndsWith("refused 0 edits\n"));
  CHECK_THAT(succeed({"status", temp / "ada"}), Contains("task:1: guard_failed"));
  CHECK(status_of(temp / "ada")["refusals"] == 1);
}

TEST_CASE("sync fails with the cause, and keeps pending work") {
  const TempFolder temp;
  const std::string folder = temp / "ada";
  const ServeProcess server(temp / "rooms");
  succeed({"sync", folder, server.url("north")});
  succeed({"put", folder, R"({"id": "task:1"})"});
  const SilentPort port;
  const std::string out_of_reach = "ws://" + port.address() + "/rooms/north";

  SECTION("nothing listens") { check_failure(run({"sync", folder, out_of_reach}), "refused"); }
  SECTION("nothing answers") {
    port.listen();
    check_failure(run({"sync", folder, out_of_reach, "--timeout", "0.2"}), "did not answer");
  }
  SECTION("it is another room") {
    check_failure(run({"sync", folder, server.url("south")}), "north");
    const Ended watching = run({"sync", folder, server.url("south"), "--watch"});
    CHECK(watching.status == 1);
    CHECK_THAT(watching.errors, Contains("north"));
  }
  SECTION("it is interrupted") {
    SilentPort slow;
    slow.listen();
    Running sync({"sync", folder, "ws://" + slow.address() + "/rooms/north", "--timeout", "600"});
    slow.read_request();
    check_failure(sync.stop(SIGINT), "interrupted");
  }
  CHECK(status_of(folder)["pending"] == 1);
}

TEST_CASE("sync refuses a malformed URL, and creates nothing") {
  const TempFolder temp;
  check_failure(run({"sync", temp / "doc", "127.0.0.1/rooms/site"}), "ws://");
  CHECK(std::filesystem::is_empty(temp.path()));
}

TEST_CASE("sync sends its token") {
  const TempFolder folder;
  SilentPort port;
  port.listen();
  const Running sync({"sync", folder.path(), port.url(), "--token", "open-sesame"});
  CHECK_THAT(port.read_request(), Contains("Bearer open-sesame"));
}

TEST_CASE("sync --watch stays through a restart of the room, until it is interrupted") {
  const TempFolder temp;
  ServeProcess first(temp / "rooms");
  const auto share = [&](const std::string& id) {
    succeed({"put", temp / "ben", to_json({{"id", id}})});
    succeed({"sync", temp / "ben", first.url()});
  };
  Running watcher({"sync", temp / "ada", first.url(), "--watch"});
  share("task:1");
  CHECK(watcher.read_line() == "1 added, 0 updated, 0 removed");

  CHECK(first.stop(SIGTERM).status == 0);
  const ServeProcess second(temp / "rooms", first.address());
  share("task:2");
  CHECK(watcher.read_line() == "1 added, 0 updated, 0 removed");

  const Ended ended = watcher.stop(SIGINT);
  CHECK(ended.status == 0);
  CHECK_THAT(ended.output, Contains("received changes to 2 records"));
  CHECK(exported(temp / "ada") == exported(temp / "ben"));
}

TEST_CASE("sync carries shared data, and reports each value that changed") {
  const TempFolder temp;
  const ServeProcess server(temp / "rooms");
  {
    RpcProcess ada(temp / "ada");
    ada.type(0, "Pump");
    ada.transact(R"([{"op": "text.splice", "name": "notes", "at": 4, "insert": "s"},
                     {"op": "counter.add", "name": "notes", "by": 1}])");
    REQUIRE(ada.finish().status == 0);
  }
  CHECK_THAT(succeed({"sync", temp / "ada", server.url()}), Contains("changes to 0 records ("));
  CHECK_THAT(succeed({"sync", temp / "ben", server.url()}),
             Contains("received changes to 0 records and 2 shared values ("));
  CHECK(exported(temp / "ben").empty());
  CHECK(RpcProcess(temp / "ben").notes() == "Pumps");
}

TEST_CASE("sync --watch prints a line for each shared value") {
  const TempFolder temp;
  const ServeProcess server(temp / "rooms");
  Running watcher({"sync", temp / "ben", server.url(), "--watch"});
  RpcProcess ada(temp / "ada");
  ada.sync_with(server.url());
  ada.type(0, "Café");
  CHECK(watcher.read_line() == R"(text "notes": 4 characters inserted, 0 removed)");

  ada.transact(R"([{"op": "text.splice", "name": "notes", "at": 2, "remove": 2, "insert": "t"},
                   {"op": "list.splice", "name": "steps", "at": 0, "insert": [1, 2]},
                   {"op": "map.set", "name": "owners", "key": "pump", "value": "ada"},
                   {"op": "set.add", "name": "tags", "value": "wet"},
                   {"op": "counter.add", "name": "two\nlines", "by": 3}])");
  CHECK(watcher.read_line() == R"(text "notes": 1 character inserted, 2 removed)");
  CHECK(watcher.read_line() == R"(list "steps": 2 items inserted, 0 removed)");
  CHECK(watcher.read_line() == R"(map "owners": 1 key set, 0 erased)");
  CHECK(watcher.read_line() == R"(set "tags": 1 value added, 0 erased)");
  CHECK(watcher.read_line() == R"(counter "two\u000alines": +3)");
  CHECK_THAT(watcher.stop(SIGINT).output, Contains("0 records and 5 shared values"));
}

TEST_CASE("sync draws a bar only for a long transfer, and only on a terminal") {
  const TempFolder temp;
  const ServeProcess server(temp / "rooms");
  succeed({"put", temp / "ada", R"({"id": "task:1"})"});
  CHECK(drawn_on_a_terminal({"sync", temp / "ada", server.url()}).empty());

  succeed({"put", temp / "ada", "-"},
          to_json({{"id", "image:1"}, {"data", std::string(4 * limits::mib, 'x')}}));
  const std::string wiped = "    \r";
  CHECK_THAT(drawn_on_a_terminal({"sync", temp / "ada", server.url()}),
             Contains("% [#") && Contains("] sending 4.0 MiB") && EndsWith(wiped));
  CHECK_THAT(drawn_on_a_terminal({"sync", temp / "ben", server.url()}),
             Contains("] receiving 4.0 MiB") && EndsWith(wiped));
  CHECK(run({"sync", temp / "cy", server.url()}).errors.empty());
}

}  // namespace ferry::test
