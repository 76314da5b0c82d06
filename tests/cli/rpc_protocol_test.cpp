#include <sys/wait.h>

#include <csignal>

#include <fmt/core.h>

#include "cli/rpc/answers.hpp"
#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using Catch::Matchers::Contains;

constexpr std::string_view put_task =
    R"("jsonrpc": "2.0", "method": "transact", )"
    R"("params": {"ops": [{"op": "put", "record": {"id": "task:1"}}]})";

std::size_t peak_memory(const Running& program) {
  const std::string status = read_file(fmt::format("/proc/{}/status", program.id()));
  const std::string label = "VmHWM:";
  return std::stoul(status.substr(status.find(label) + label.size())) * limits::kib;
}

}  // namespace

TEST_CASE("rpc answers in order, and flushes and exits at the end of input") {
  const TempFolder folder;
  const std::string input = fmt::format("\xEF\xBB\xBF{{\"id\": \"a\", {}}}\r\n\r\n", put_task) +
                            R"({"jsonrpc": "2.0", "id": null, "method": "flush", "params": []})" +
                            "\n" + R"({"jsonrpc": "2.0", "id": 2.5, "method": "list"})";
  CHECK(succeed({"rpc", folder.path()}, input) == R"({"id":"a","jsonrpc":"2.0","result":null}
{"id":null,"jsonrpc":"2.0","result":null}
{"id":2.5,"jsonrpc":"2.0","result":[{"id":"task:1"}]}
)");
  CHECK(exported(folder.path()).size() == 1);
}

TEST_CASE("rpc carries out a notification, and answers none") {
  const TempFolder folder;
  const Ended ended =
      run({"rpc", folder.path()},
          fmt::format("{{{}}}\n", put_task) + R"([{"jsonrpc": "2.0", "method": "frobnicate"}])");
  CHECK(ended.status == 0);
  CHECK(ended.output.empty());
  CHECK_THAT(ended.errors, Contains("frobnicate"));
  CHECK(exported(folder.path()).size() == 1);
}

TEST_CASE("rpc answers a batch with one line") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  const Value answer = rpc.exchange(
      fmt::format(R"([{{{}}}, 7, {{"jsonrpc": "2.0", "id": 1, "method": "list"}}])", put_task));
  const Array& answers = answer.as_array();
  REQUIRE(answers.size() == 2);
  CHECK(answers[0]["error"]["code"] == -32600);
  CHECK(answers[1]["result"] == json(R"([{"id": "task:1"}])"));
}

TEST_CASE("rpc answers a malformed line with the standard code, and goes on") {
  const auto [line, id, code, words] = GENERATE(table<std::string, Value, int, std::string>({
      {R"({"id": 1,)", nullptr, -32700, "line 2, column"},
      {"\"caf\xE9\"", nullptr, -32700, "not UTF-8"},
      {std::string(5'000, '[') + std::string(5'000, ']'), nullptr, -32700, "too deeply"},
      {"[]", nullptr, -32600, "empty"},
      {"7", nullptr, -32600, "object"},
      {R"({"id": 1, "method": "list"})", 1, -32600, "jsonrpc"},
      {R"({"jsonrpc": "2.0", "method": 1})", nullptr, -32600, "method"},
      {R"({"jsonrpc": "2.0", "id": [], "method": "list"})", nullptr, -32600, "id"},
      {R"({"jsonrpc": "2.0", "id": 1, "method": "list", "params": 1})", 1, -32600, "params"},
      {R"({"jsonrpc": "2.0", "id": 1, "method": "fly"})", 1, -32601, R"(no method "fly")"},
      {R"({"jsonrpc": "2.0", "id": 1, "method": "get"})", 1, -32602, "params.id is missing"},
      {R"({"jsonrpc": "2.0", "id": 1, "method": "get", "params": ["a:1"]})", 1, -32602, "object"},
  }));
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  rpc.call("status");

  const Value answer = rpc.exchange(line);
  CAPTURE(answer);
  CHECK(answer["id"] == id);
  CHECK(answer["error"]["code"] == code);
  CHECK_THAT(answer["error"]["message"].as_string(), Contains(words));
  CHECK(rpc.call("list") == Array());
}

TEST_CASE("rpc refuses an overlong line without holding it, and goes on") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  const auto write_mebibytes = [&](std::size_t bytes) {
    const std::string piece(limits::mib, 'x');
    for (std::size_t written = 0; written < bytes; written += piece.size()) rpc.write(piece);
  };
  write_mebibytes(cli::rpc::longest_line + limits::mib);
  const std::size_t peak_at_the_limit = peak_memory(rpc);
  write_mebibytes(2 * cli::rpc::longest_line);

  const Value error = rpc.exchange("")["error"];
  CHECK(error["code"] == -32600);
  CHECK(error["data"]["code"] == "too_large");
  CHECK_THAT(error["message"].as_string(), Contains("line 1 is longer than"));
  CHECK(peak_memory(rpc) < peak_at_the_limit + cli::rpc::longest_line / 2);
  CHECK(rpc.call("list") == Array());
}

TEST_CASE("rpc flushes and exits on SIGTERM") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  rpc.put(R"({"id": "task:1"})");
  SECTION("while it is idle") {}
  SECTION("in the middle of a wait") {
    rpc.call("listen", R"({"address": "127.0.0.1:0", "key": "sixteen characters or more"})");
    // The edit's notification shows that the batch has begun.
    rpc.call("subscribe");
    rpc.write(R"([{"jsonrpc": "2.0", "method": "transact", "params": {"ops": [)"
              R"({"op": "assign", "id": "task:1", "path": ["n"], "value": 1}]}},)"
              R"({"jsonrpc": "2.0", "id": 9, "method": "wait", "params": )"
              R"({"until": "peers", "timeout_ms": 9000000000000000000}}])"
              "\n");
    rpc.notification("change");
  }
  const Ended ended = rpc.stop(SIGTERM);
  CHECK(ended.status == 0);
  CHECK_THAT(ended.output, !Contains("error\":{"));
  CHECK(exported(folder.path()).size() == 1);
}

TEST_CASE("what rpc has flushed survives SIGKILL, and is still sent") {
  const TempFolder temp;
  RpcProcess rpc(temp / "ada");
  for (int index = 0; index < 100; ++index) {
    rpc.put(to_json({{"id", fmt::format("task:{}", index)}}));
  }
  CHECK(rpc.call("flush").is_null());
  const Value records = rpc.call("list");
  CHECK(rpc.stop(SIGKILL).status == -SIGKILL);

  const ServeProcess server(temp / "rooms");
  CHECK_THAT(succeed({"sync", temp / "ada", server.url()}), Contains("sent 100 pushes"));
  succeed({"sync", temp / "ben", server.url()});
  CHECK(exported(temp / "ben") == records.as_array());
}

TEST_CASE("rpc stops when it is asked to, even if nobody reads its answers") {
  const TempFolder folder;
  RpcProcess ada(folder / "ada");
  ada.put(to_json({{"id", "file:1"}, {"data", std::string(1'000'000, 'x')}}));
  check_bad_params(
      ada.error_of("transact",
                   R"({"ops": [{"op": "text.splice", "name": "t", "at": 0, "text": "x"}]})"),
      "insert");
  ada.write(R"({"jsonrpc": "2.0", "id": 1, "method": "list"})"
            "\n");
  ::kill(ada.id(), SIGTERM);
  siginfo_t ended{};
  REQUIRE(::waitid(P_PID, static_cast<id_t>(ada.id()), &ended, WEXITED | WNOWAIT) == 0);
  CHECK((ended.si_code == CLD_EXITED && ended.si_status == 0));
  CHECK(exported(folder / "ada").size() == 1);
}

}  // namespace ferry::test
