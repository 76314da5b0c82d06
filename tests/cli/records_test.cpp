#include <ferry/limits.hpp>

#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

using Catch::Matchers::Contains;
using Catch::Matchers::Matches;

TEST_CASE("put, get, rm and export edit and read a document") {
  const TempFolder temp;
  const std::string folder = temp / "my tasks";
  CHECK(succeed({"put", folder, R"({"title": "Pump", "id": "task:2"})"}).empty());
  succeed({"put", folder, "-"}, "\xEF\xBB\xBF{\r\n  \"id\": \"task:1\",\r\n  \"n\": 1.0\r\n}\r\n");

  const std::string first = "{\"id\":\"task:1\",\"n\":1}\n";
  const std::string second = "{\"id\":\"task:2\",\"title\":\"Pump\"}\n";
  CHECK(succeed({"get", folder, "task:2"}) == second);
  CHECK(succeed({"get", folder}) == first + second);
  CHECK(succeed({"export", folder}) == first + second);
  CHECK(succeed({"export", folder, "--format", "jsonl"}) == first + second);

  succeed({"put", folder, R"({"id": "task:2", "done": true})"});
  CHECK(succeed({"rm", folder, "task:1"}).empty());
  CHECK(succeed({"get", folder}) == "{\"done\":true,\"id\":\"task:2\"}\n");
  check_failure(run({"get", folder, "task:1"}), R"(there is no record "task:1")");
}

TEST_CASE("rm of an absent record says so, and is no edit") {
  const TempFolder folder;
  succeed({"put", folder.path(), R"({"id": "task:1"})"});
  const Ended ended = run({"rm", folder.path(), "task:2"});
  CHECK(ended.status == 0);
  CHECK_THAT(ended.errors, Contains(R"(no record "task:2")"));
  check_failure(run({"rm", folder.path(), "task"}), "type:name");
  CHECK(status_of(folder.path())["pending"] == 1);
}

TEST_CASE("put refuses a bad record, and changes and creates nothing") {
  const std::string deep = std::string(limits::depth, '[') + std::string(limits::depth, ']');
  const auto [record, words] = GENERATE_COPY(table<std::string, std::string>({
      {R"({"id": "task:1", })", "line 1, column"},
      {"[1]", "must be an object"},
      {R"({"title": "Pump"})", "needs an \"id\""},
      {R"({"id": "pump"})", "type:name"},
      {R"({"id": "task:1", "n": "caf)" + std::string("\xE9\"}"), "not UTF-8"},
      {R"({"id": "task:1", "n": )" + deep + "}", "levels deep"},
      {to_json({{"id", "task:1"}, {"n", std::string(limits::record_bytes, 'x')}}), "the limit"},
  }));
  const TempFolder temp;
  check_failure(run({"put", temp / "new", "-"}, record), words);
  CHECK_FALSE(std::filesystem::exists(temp / "new"));

  succeed({"put", temp / "old", R"({"id": "task:1"})"});
  check_failure(run({"put", temp / "old", "-"}, record), words);
  CHECK(exported(temp / "old") == Array{json(R"({"id": "task:1"})")});
}

TEST_CASE("commands that need a document do not create one") {
  const TempFolder temp;
  for (const std::string folder : {temp / "missing", temp.path()}) {
    check_failure(run({"get", folder}), "no document");
    check_failure(run({"get", folder, "task:1"}), "no document");
    check_failure(run({"rm", folder, "task:1"}), "no document");
    check_failure(run({"status", folder}), "no document");
    check_failure(run({"export", folder}), "no document");
  }
  CHECK(std::filesystem::is_empty(temp.path()));
}

TEST_CASE("a file in place of the folder is named, and left alone") {
  const TempFolder temp;
  const std::string file = write_file(temp / "notes.txt", "mine");
  check_failure(run({"put", file, R"({"id": "task:1"})"}), "notes.txt");
  CHECK(read_file(file) == "mine");
}

TEST_CASE("a second opener is refused until the first has gone") {
  const TempFolder folder;
  RpcProcess first(folder.path());
  first.put(R"({"id": "task:1"})");

  check_failure(run({"put", folder.path(), R"({"id": "task:2"})"}), "open");
  check_failure(run({"get", folder.path()}), "open");
  check_failure(run({"rpc", folder.path()}), "open");

  CHECK(first.finish().status == 0);
  CHECK(exported(folder.path()) == Array{json(R"({"id": "task:1"})")});
}

TEST_CASE("status shows pending work, and the user that the folder was last given") {
  const TempFolder folder;
  succeed({"put", folder.path(), R"({"id": "task:1"})", "--user", "ada"});
  succeed({"put", folder.path(), R"({"id": "task:2"})"});

  const Value status = status_of(folder.path());
  for (const Value expected = json(R"({"user": "ada", "pending": 2, "refusals": 0, "term": 0,
           "clock": 0, "room": "offline", "room_name": "", "peers": 0, "bytes_sent": 0,
           "bytes_received": 0})");
       const auto& [name, value] : expected.as_object()) {
    CHECK(status[name] == value);
  }
  CHECK_THAT(status["digest"].as_string(), Matches("[0-9a-f]{16}"));
  CHECK(status["bytes_stored"].as_int() > 0);

  succeed({"rm", folder.path(), "task:1", "--user", "ben"});
  CHECK_THAT(succeed({"status", folder.path()}),
             Contains("user      ben\n") && Contains("pending   3 pushes\n"));
}

}  // namespace ferry::test
