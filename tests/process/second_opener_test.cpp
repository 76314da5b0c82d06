#include <csignal>

#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

std::string locked(const std::filesystem::path& folder) {
  return folder.string() + " is locked: it is already open";
}

}  // namespace

TEST_CASE("each command refuses a document that is open, until its opener is killed") {
  const TempFolder folder;
  const std::string document = folder / "document";
  const ServeProcess server(folder / "rooms");
  const std::string file = write_file(folder / "records.json", R"([{"id": "task:3"}])");
  RpcProcess first(document);
  first.put(R"({"id": "task:1"})");

  for (const Arguments& command : std::vector<Arguments>{
           {"put", document, R"({"id": "task:2"})"},
           {"get", document},
           {"get", document, "task:1"},
           {"rm", document, "task:1"},
           {"status", document},
           {"import", document, file},
           {"export", document},
           {"sync", document, server.url()},
           {"lan", document, "--key", "sixteen characters or more", "--listen", "127.0.0.1:0"},
           {"rpc", document},
           {"serve", "--data", document, "--listen", "127.0.0.1:0"},
       }) {
    CAPTURE(command);
    check_failure(run(command), locked(document));
  }

  first.put(R"({"id": "task:4"})");
  first.call("flush");
  first.stop(SIGKILL);
  CHECK(exported(document) == json(R"([{"id": "task:1"}, {"id": "task:4"}])").as_array());
}

TEST_CASE("a second server is refused the first one's store, until that is killed") {
  const TempFolder folder;
  const std::string rooms = folder / "rooms";
  ServeProcess first(rooms);
  check_failure(run({"serve", "--data", rooms, "--listen", "127.0.0.1:0"}), locked(rooms));
  check_failure(run({"put", rooms, R"({"id": "task:2"})"}), locked(rooms));

  succeed({"put", folder / "ada", R"({"id": "task:1"})"});
  succeed({"sync", folder / "ada", first.url()});
  first.stop(SIGKILL);

  const ServeProcess second(rooms);
  succeed({"sync", folder / "bo", second.url()});
  CHECK(exported(folder / "bo") == json(R"([{"id": "task:1"}])").as_array());
}

}  // namespace ferry::test
