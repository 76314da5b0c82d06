#include <fmt/core.h>

#include <ferry/version.hpp>

#include "tests/cli/support/program.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

using Catch::Matchers::Contains;

TEST_CASE("--version prints the version") {
  CHECK(succeed({"--version"}) == fmt::format("ferry {}\n", version()));
}

TEST_CASE("--help lists every command, and each has help with an example") {
  const std::string overview = succeed({"--help"});
  for (const std::string command : {"serve", "move", "token", "key", "put", "get", "rm", "sync",
                                    "lan", "status", "import", "export", "demo", "rpc"}) {
    CHECK_THAT(overview, Contains("\n  " + command + " "));
    CHECK_THAT(succeed({command, "--help"}),
               Contains("Usage: ferry " + command) && Contains("\nExample"));
  }
}

TEST_CASE("a wrong call exits with 2, says what is wrong and creates nothing") {
  const TempFolder temp;
  const std::string folder = temp / "doc";
  const std::string url = "ws://127.0.0.1:1/rooms/never-dialled";
  const auto check_wrong = [](const Arguments& arguments, std::string_view words) {
    check_failure(run(arguments), words, 2);
  };

  check_wrong({}, "a command is needed");
  check_wrong({"frobnicate"}, R"(unknown command "frobnicate" (see "ferry --help"))");
  check_wrong({"put", folder}, R"(JSON is required (see "ferry put --help"))");
  check_wrong({"put", "", "{}"}, "DIR: it is empty");
  check_wrong({"get", folder, "a:1", "a:2"}, R"(unexpected argument "a:2")");
  check_wrong({"get", folder, ""}, "ID: it is empty");
  check_wrong({"rm", folder}, "ID is required");
  check_wrong({"status"}, "DIR is required");
  check_wrong({"import", folder}, "FILE is required");
  check_wrong({"export", folder, "--format", "xml"}, "xml is not jsonl, tldr or snapshot");
  check_wrong({"serve", "--data", folder}, "--listen is required");
  check_wrong({"serve", "--listen", "127.0.0.1:0"}, "--data or --postgres is required");
  check_wrong({"serve", "--data", folder, "--postgres", "x", "--listen", "127.0.0.1:0"},
              "excludes");
  check_wrong({"serve", "--dta", folder, "--listen", "127.0.0.1:0"}, R"(argument "--dta")");
  check_wrong({"rpc", folder, "--colour"}, R"(unexpected argument "--colour")");
  check_wrong({"sync", folder}, "URL is required");
  check_wrong({"lan", folder}, "--key or --key-file is required");
  check_wrong({"sync", folder, url, "--tokn=sesame"}, R"(argument "--tokn" )");
  check_wrong({"sync", folder, url, "a-token-with-no-option"}, R"(argument "a-to..." )");
  check_wrong({"serve", "--data", folder, "--listen", "127.0.0.1:0", "--tls-key", "k"},
              "--tls-cert");
  check_wrong({"serve", "--data", folder, "--listen", "127.0.0.1:0", "--max-rooms", "-1"},
              "above 0");
  check_wrong({"token", "--secret-file", "s", "--user", "ada"}, "--room is required");
  for (const std::string seconds : {"0", "soon", "5s", "nan"}) {
    check_wrong({"sync", folder, url, "--timeout", seconds}, "not a number of seconds");
  }
  CHECK(std::filesystem::is_empty(temp.path()));
}

}  // namespace ferry::test
