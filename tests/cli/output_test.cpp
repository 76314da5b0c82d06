#include <ferry/limits.hpp>

#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

using Catch::Matchers::Contains;

TEST_CASE("a full disk under standard output is a failure") {
  const TempFolder folder;
  succeed({"put", folder.path(), R"({"id": "task:1"})"});
  const auto full = cli::Descriptor::open_to_write("/dev/full");
  for (const Arguments& arguments :
       {Arguments{"export", folder.path()}, Arguments{"get", folder.path(), "task:1"},
        Arguments{"status", folder.path()}, Arguments{"--help"}}) {
    check_failure(Running(arguments, {.output = full.number()}).finish(),
                  "cannot write to standard output: No space left");
  }
}

TEST_CASE("export ends quietly when its reader has had enough") {
  const TempFolder folder;
  succeed({"put", folder.path(), R"({"id": "a:1"})"});
  succeed({"put", folder.path(), "-"},
          to_json({{"id", "b:1"}, {"text", std::string(2 * limits::mib, 'x')}}));

  Running program({"export", folder.path()});
  CHECK(program.read_line() == R"({"id":"a:1"})");
  program.close_output();
  const Ended ended = program.wait();
  CHECK(ended.status == 0);
  CHECK(ended.errors.empty());
}

TEST_CASE("rpc keeps an edit whose answer nobody reads") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  rpc.close_output();
  rpc.write(R"({"jsonrpc": "2.0", "id": 1, "method": "transact", "params": )"
            R"({"ops": [{"op": "put", "record": {"id": "task:1"}}]}})"
            "\n");
  const Ended ended = rpc.wait();
  CHECK(ended.status == 0);
  CHECK(ended.errors.empty());
  CHECK(exported(folder.path()).size() == 1);
}

TEST_CASE("users' text cannot steer a terminal") {
  const TempFolder folder;
  const Value record = {{"id", "task:1"}, {"title", "\x1b[2J\xC2\x9B!"}};
  succeed({"put", folder.path(), to_json(record), "--user", "a\xC2\x9B!"});

  const std::string line = succeed({"get", folder.path(), "task:1"});
  CHECK_THAT(line, Contains(R"("\u001b[2J\u009b!")"));
  CHECK(json(line) == record);
  CHECK_THAT(succeed({"status", folder.path()}), Contains(R"(a\u009b!)"));
  check_failure(run({"get", folder.path(), "task:\x1b[2J\n"}), R"(task:\u001b[2J\u000a)");
}

}  // namespace ferry::test
