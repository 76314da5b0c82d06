#include <csignal>

#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

constexpr std::string_view version_1 =
    R"({"version": 1, "types": {"task": {"required": ["name"]}}})";
constexpr std::string_view version_2 = R"({"version": 2,
 "types": {"task": {"scope": "document", "required": ["title"],
                    "properties": {"title": {"type": "string"}, "done": {"type": "boolean", "default": false}}}},
 "migrations": [{"to": 2, "type": "task",
                 "steps": [{"rename": "name", "to": "title"}, {"add": "done", "default": false}]}]})";

TEST_CASE("a bad schema file is refused at the start, with the place, and makes no folder") {
  const TempFolder folder;
  const std::string bad =
      write_file(folder / "bad.json", R"({"version": 1, "types": {"task": {"pattern": "x"}}})");
  const std::string words = "bad.json: bad schema at types.task.pattern";
  check_failure(run({"rpc", folder / "ada", "--schema", bad}), words);
  check_failure(
      run({"serve", "--data", folder / "ada", "--listen", "127.0.0.1:0", "--schema", bad}), words);
  check_failure(run({"rpc", folder / "ada", "--schema", folder / "none.json"}), "none.json");
  CHECK_FALSE(std::filesystem::exists(folder / "ada"));
}

TEST_CASE("a folder remembers its schema, and an old one syncs with a new room") {
  const TempFolder folder;
  const std::string old = write_file(folder / "1.json", version_1);
  const std::string later = write_file(folder / "2.json", version_2);
  succeed({"put", folder / "ada", R"({"id": "task:1", "name": "Pump"})", "--schema", old});
  check_failure(run({"put", folder / "ada", R"({"id": "task:2"})"}),
                R"("task:2" at "name" is required)");

  Running server(
      {"serve", "--data", folder / "rooms", "--listen", "127.0.0.1:0", "--schema", later});
  const std::string url =
      server.read_line().substr(std::string_view("listening ").size()) + "/rooms/site";
  succeed({"sync", folder / "ada", url});
  succeed({"sync", folder / "bo", url});
  CHECK(exported(folder / "ada") == json(R"([{"id": "task:1", "name": "Pump"}])"));
  CHECK(exported(folder / "bo") == json(R"([{"id": "task:1", "title": "Pump", "done": false}])"));
  CHECK(status_of(folder / "bo")["schema_version"] == 2);

  const std::string next = write_file(folder / "3.json", R"({"version": 3, "types": {}})");
  check_failure(run({"sync", folder / "cy", url, "--schema", next}), "too new");
  CHECK(server.stop(SIGTERM).status == 0);
}

}  // namespace
}  // namespace ferry::test
