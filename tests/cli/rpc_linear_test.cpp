#include <csignal>

#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

TEST_CASE("rpc edits linear text, which outlives a kill, and an overlap comes back as a refusal") {
  const TempFolder folder;
  const ServeProcess server(folder / "rooms");
  RpcProcess ada(folder / "ada");
  ada.call("subscribe");
  ada.transact(R"([{"op": "linear.splice", "name": "dose", "at": 0, "insert": "5 mg"},
                   {"op": "linear.attach", "name": "dose", "value": {"source": "label"}},
                   {"op": "linear.select", "name": "dose", "from": 2, "to": 4}])");
  CHECK(ada.notification("change")["linear"]["dose"].as_array().at(0)["op"] == "linear.splice");
  ada.sync_with(server.url());
  {
    RpcProcess bo(folder / "bo", "bo");
    bo.sync_with(server.url());
    CHECK(bo.call("selections", R"({"name": "dose"})")["others"].as_array().at(0)["from"] == 2);
    bo.call("disconnect");
    bo.transact(
        R"([{"op": "linear.splice", "name": "dose", "at": 0, "remove": 1, "insert": "50"}])");
    bo.call("flush");
    bo.stop(SIGKILL);
  }
  ada.transact(
      R"([{"op": "linear.splice", "name": "dose", "at": 0, "remove": 1, "insert": "7.5"}])");
  ada.wait_for("room");
  CHECK(ada.call("selections", R"({"name": "dose"})")["own"] == json(R"({"from": 4, "to": 6})"));

  RpcProcess bo(folder / "bo", "bo");
  CHECK(bo.read("linear", "dose") == "50 mg");
  CHECK(bo.call("status")["undecided"] == 1);
  bo.sync_with(server.url());
  CHECK(bo.read("linear", "dose") == "7.5 mg");
  const Value refusal = bo.call("refusals").as_array().at(0);
  CHECK(refusal["reason"] == "conflict");
  CHECK(refusal["diff"]["dose"].as_array().at(1)["splices"].as_array().at(0)["insert"] == "50");

  const Value history = ada.call("linear_history", R"({"name": "dose"})");
  CHECK(history["length"] == 2);
  const Value& first = history["edits"].as_array().at(0);
  CHECK(first["user"] == "ada");
  const std::string key = first["attached"].as_object().begin()->key;
  CHECK(bo.call("attachment", to_json({{"name", "dose"}, {"key", key}}))["source"] == "label");
  ada.call("undo");
  CHECK(ada.read("linear", "dose") == "");
}

}  // namespace
}  // namespace ferry::test
