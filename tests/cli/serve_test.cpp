#include <csignal>

#include "tests/cli/support/processes.hpp"
#include "tests/cli/support/silent_port.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

TEST_CASE("serve stops cleanly on a signal, and logs only on standard error") {
  const TempFolder temp;
  ServeProcess server(temp / "rooms");
  RpcProcess client(temp / "ada");
  client.sync_with(server.url());

  const Ended ended = server.stop(GENERATE(SIGINT, SIGTERM));
  CHECK(ended.status == 0);
  CHECK(ended.output.empty());
  CHECK_THAT(ended.errors, Catch::Matchers::Contains("stopped"));
}

TEST_CASE("serve keeps rooms apart, and keeps what it has announced when it is killed") {
  const TempFolder temp;
  ServeProcess first(temp / "rooms");
  for (const std::string room : {"north", "south"}) {
    succeed({"put", temp / room, to_json({{"id", "site:" + room}})});
    succeed({"sync", temp / room, first.url(room)});
  }
  CHECK(first.stop(SIGKILL).status == -SIGKILL);

  const ServeProcess second(temp / "rooms");
  succeed({"sync", temp / "new", second.url("north")});
  CHECK(exported(temp / "new") == Array{json(R"({"id": "site:north"})")});
}

TEST_CASE("serve says why it cannot start") {
  const TempFolder temp;
  check_failure(run({"serve", "--data", temp / "rooms", "--listen", "127.0.0.1"}), "127.0.0.1");
  CHECK_FALSE(std::filesystem::exists(temp / "rooms"));

  const SilentPort taken;
  taken.listen();
  check_failure(run({"serve", "--data", temp / "rooms", "--listen", taken.address()}), "in use");

  const ServeProcess running(temp / "rooms");
  check_failure(run({"serve", "--data", temp / "rooms", "--listen", "127.0.0.1:0"}), "open");
}

TEST_CASE("a document's folder and a server's are not taken for each other") {
  const TempFolder temp;
  succeed({"put", temp / "doc", R"({"id": "task:1"})"});
  check_failure(run({"serve", "--data", temp / "doc", "--listen", "127.0.0.1:0"}), "document");
  CHECK(exported(temp / "doc").size() == 1);

  CHECK(ServeProcess(temp / "rooms").stop(SIGTERM).status == 0);
  check_failure(run({"put", temp / "rooms", R"({"id": "task:1"})"}), "server");
}

}  // namespace ferry::test
