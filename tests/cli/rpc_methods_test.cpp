#include <fmt/core.h>

#include <ferry/limits.hpp>
#include <ferry/server.hpp>

#include "tests/cli/support/processes.hpp"
#include "tests/cli/support/silent_port.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

using Catch::Matchers::Contains;

TEST_CASE("rpc reads and edits records") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  rpc.transact(R"([
      {"op": "expect", "id": "task:1", "absent": true},
      {"op": "put", "record": {"id": "task:1", "title": "Pu", "tags": ["a", "b"], "old": 1}},
      {"op": "put", "record": {"id": "task:2"}},
      {"op": "put", "record": {"id": "note:1"}}])");
  rpc.transact(R"([
      {"op": "expect", "id": "task:1", "path": ["tags", 1], "value": "b"},
      {"op": "expect", "id": "task:1", "path": ["size"], "absent": true},
      {"op": "assign", "id": "task:1", "path": ["tags", 0], "value": null},
      {"op": "assign", "id": "task:1", "path": ["size", "w"], "value": 2.5},
      {"op": "append", "id": "task:1", "path": ["title"], "value": "mp"},
      {"op": "unset", "id": "task:1", "path": ["old"]},
      {"op": "remove", "id": "task:2"},
      {"op": "remove", "id": "task:never"}])");

  const Value task =
      json(R"({"id": "task:1", "title": "Pump", "tags": [null, "b"], "size": {"w": 2.5}})");
  CHECK(rpc.call("get", R"({"id": "task:1"})") == task);
  CHECK(rpc.call("get", R"({"id": "task:2"})").is_null());
  CHECK(rpc.call("list", R"({"type": "task"})") == Array{task});
  CHECK(rpc.call("list") == Array{json(R"({"id": "note:1"})"), task});
  for (const char* history : {"record", "record_keep_redo", "ignore"}) {
    CHECK(rpc.call("transact", to_json({{"ops", Array()}, {"history", history}})).is_null());
  }
  CHECK(rpc.call("status")["pending"] == 2);
}

TEST_CASE("rpc names the op that fails a transaction, and applies none of it") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  const auto error_with = [&](std::string_view op) {
    return rpc.error_of(
        "transact",
        fmt::format(R"({{"ops": [{{"op": "put", "record": {{"id": "a:1"}}}}, {}]}})", op));
  };
  check_bad_params(error_with("7"), "ops[1] must be an object");
  check_bad_params(error_with(R"({"op": "fly"})"), "ops[1].op must be one of put, assign");
  check_bad_params(error_with(R"({"op": "remove", "id": 1})"), "ops[1].id must be a string");
  check_bad_params(error_with(R"({"op": "assign", "id": "a:1", "path": ["n"]})"),
                   "ops[1].value is missing");
  check_bad_params(error_with(R"({"op": "unset", "id": "a:1", "path": "n"})"),
                   "ops[1].path must be an array");
  check_bad_params(error_with(R"({"op": "unset", "id": "a:1", "path": ["n", -1]})"),
                   "ops[1].path[1] must be");
  check_bad_params(error_with(R"({"op": "expect", "id": "a:1", "absent": true, "value": 1})"),
                   "ops[1].value cannot go with");
  check_failed(error_with(R"({"op": "put", "record": {"id": "pump"}})"), "invalid", "ops[1]: ");
  check_failed(error_with(R"({"op": "unset", "id": "a:2", "path": ["n"]})"), "not_found", "ops[1]");
  check_failed(error_with(R"({"op": "expect", "id": "a:2", "path": ["n"], "value": 1})"),
               "guard_failed", "ops[1]: ");
  CHECK(rpc.call("list") == Array());
  CHECK(rpc.call("status")["pending"] == 0);
}

TEST_CASE("rpc refuses bad params") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  check_bad_params(rpc.error_of("list", R"({"type": 1})"), "type must be a string");
  check_bad_params(rpc.error_of("transact", R"({"ops": [], "history": "all"})"), "history must be");
  check_bad_params(rpc.error_of("wait", R"({"until": "dawn", "timeout_ms": 1})"), "room, peers");
  check_bad_params(rpc.error_of("wait", R"({"until": "room", "timeout_ms": -1})"), "timeout_ms");
  check_bad_params(rpc.error_of("dismiss", R"({"id": "1"})"), "id must be a whole number");

  check_failed(rpc.error_of("listen", R"({"address": "127.0.0.1:0", "key": "short"})"), "invalid");
  check_failed(rpc.error_of("dial", R"({"address": "", "key": "sixteen characters or more"})"),
               "invalid");
  check_failed(rpc.error_of("connect", R"({"url": "nowhere"})"), "invalid");
  check_failed(rpc.error_of("retry", R"({"id": 7})"), "not_found");
  CHECK(rpc.call("status")["room"] == "offline");
}

TEST_CASE("rpc connects in the background, with its token, and a wait can run out") {
  const TempFolder folder;
  SilentPort port;
  port.listen();
  RpcProcess rpc(folder.path());
  CHECK(rpc.call("connect", to_json({{"url", port.url()}, {"token", "open-sesame"}})).is_null());
  CHECK_THAT(port.read_request(), Contains("Bearer open-sesame"));
  CHECK(rpc.call("status")["room"] == "connecting");
  check_failed(rpc.error_of("wait", R"({"until": "room", "timeout_ms": 20})"), "timed_out");
  CHECK(rpc.call("disconnect").is_null());
  CHECK(rpc.call("status")["room"] == "offline");
}

TEST_CASE("rpc links peers, and tells a subscriber of each change") {
  const TempFolder temp;
  RpcProcess ada(temp / "ada");
  RpcProcess ben(temp / "ben", "ben");
  CHECK(ada.call("subscribe").is_null());
  CHECK(ada.call("subscribe").is_null());  // The second changes nothing.

  ada.put(R"({"id": "a:1", "n": 1})");
  CHECK(ada.notification("change") == json(R"({"origin": "local", "updated": {}, "removed": {},
      "shared": [], "linear": {}, "added": {"a:1": {"id": "a:1", "n": 1}}})"));
  ben.link_to(ada);
  while (ada.notification("status")["peers"] != 1) {
  }
  ben.put(R"({"id": "a:1", "n": 2})");
  CHECK(ada.notification("change") == json(R"({"origin": "remote", "added": {}, "removed": {},
      "updated": {"a:1": {"from": {"id": "a:1", "n": 1}, "to": {"id": "a:1", "n": 2}}},
      "shared": [], "linear": {}})"));
  ben.transact(R"([{"op": "remove", "id": "a:1"}])");
  CHECK(ada.notification("change")["removed"] == json(R"({"a:1": {"id": "a:1", "n": 2}})"));

  CHECK(ben.call("hang_up").is_null());
  const Value status = ben.call("status");
  CHECK(status["peers"] == 0);
  CHECK(status["bytes_sent"].as_int() > 0);
  CHECK(status["bytes_received"].as_int() > 0);
}

TEST_CASE("rpc keeps a refusal until it is dismissed or retried") {
  const TempFolder temp;
  const ServeProcess server(temp / "rooms");
  make_losing_claim(temp / "ada", server.url());
  RpcProcess ada(temp / "ada");
  ada.call("subscribe");
  ada.sync_with(server.url());

  const Value refusal = ada.notification("refusal");
  CHECK(ada.call("refusals") == Array{refusal});
  CHECK(refusal["outcome"] == "discard");
  CHECK(refusal["reason"] == "guard_failed");
  CHECK_THAT(refusal["message"].as_string(), Contains("owner"));
  CHECK(refusal["diff"] == json(R"({"task:1": ["patch", {"owner": ["put", "ada"]}]})"));
  const std::string by_id = to_json({{"id", refusal["id"]}});

  SECTION("dismissed") { CHECK(ada.call("dismiss", by_id).is_null()); }
  SECTION("retried, with its guard") {
    check_failed(ada.error_of("retry", by_id), "guard_failed");
    ada.put(R"({"id": "task:1", "owner": null})");
    CHECK(ada.call("retry", by_id).is_null());
    ada.wait_for("room");
    CHECK(ada.call("get", R"({"id": "task:1"})")["owner"] == "ada");
  }
  CHECK(ada.call("refusals") == Array());
}

TEST_CASE("rpc tells a subscriber of long transfers, and of the server's messages") {
  const TempFolder temp;
  Server server = Server::open(temp / "rooms").value();
  Room room = server.room("site").value();
  const Value image = {{"id", "image:1"}, {"data", std::string(limits::mib, 'x')}};
  room.transact([&](Transaction& tx) { tx.put(image); }).value();

  RpcProcess rpc(temp / "ada");
  rpc.call("subscribe");
  rpc.sync_with(server.url() + "/rooms/site");
  const Value progress = rpc.notification("progress");
  CHECK(progress["direction"] == "receiving");
  CHECK(progress["done"].as_int() < progress["total"].as_int());

  room.send("Lunch").value();
  CHECK(rpc.notification("message") == json(R"({"value": "Lunch"})"));
}

}  // namespace ferry::test
