#include <csignal>

#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

constexpr std::string_view first_edits = R"([
    {"op": "text.splice", "name": "x", "at": 0, "insert": "é🚢 sails"},
    {"op": "list.splice", "name": "x", "at": 0, "insert": [1, {"n": 2}, 3]},
    {"op": "map.set", "name": "x", "key": "kept", "value": 1},
    {"op": "map.set", "name": "x", "key": "gone", "value": 2},
    {"op": "set.add", "name": "x", "value": "kept"},
    {"op": "set.add", "name": "x", "value": [1]},
    {"op": "counter.add", "name": "x", "by": 2}])";

constexpr std::string_view second_edits = R"([
    {"op": "text.splice", "name": "x", "at": 2, "remove": 6, "insert": "!"},
    {"op": "list.splice", "name": "x", "at": 1, "remove": 1},
    {"op": "map.erase", "name": "x", "key": "gone"},
    {"op": "map.set", "name": "x", "key": "kept", "value": null},
    {"op": "set.erase", "name": "x", "value": [1]},
    {"op": "counter.add", "name": "x", "by": -5}])";

constexpr std::string_view after_both_edits = R"(["é🚢!", [1, 3], {"kept": null}, ["kept"], -3])";

/// The value named "x" of every kind.
Value read_all(RpcProcess& rpc) {
  Array values;
  for (const char* kind : {"text", "list", "map", "set", "counter"}) {
    values.push_back(rpc.read(kind, "x"));
  }
  return values;
}

}  // namespace

TEST_CASE("rpc reads and edits each kind of shared value, and it survives a crash") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  CHECK(read_all(rpc) == json(R"(["", [], {}, [], 0])"));
  rpc.transact(first_edits);
  rpc.transact(second_edits);
  CHECK(read_all(rpc) == json(after_both_edits));
  CHECK(rpc.call("status")["pending"] == 0);

  rpc.call("flush");
  REQUIRE(rpc.stop(SIGKILL).status == -SIGKILL);
  RpcProcess restarted(folder.path());
  CHECK(read_all(restarted) == json(after_both_edits));
}

TEST_CASE("rpc gives shared changes as ops that rebuild the values") {
  const TempFolder temp;
  RpcProcess ada(temp / "ada");
  RpcProcess ben(temp / "ben", "ben");
  RpcProcess mirror(temp / "mirror");
  ben.call("subscribe");
  ben.link_to(ada);
  for (const std::string_view edits : {first_edits, second_edits}) {
    ada.transact(edits);
    const Value change = ben.notification("change");
    CHECK(change["origin"] == "remote");
    mirror.transact(to_json(change["shared"]));
    CHECK(read_all(mirror) == read_all(ada));
  }
}

TEST_CASE("rpc tells of a transaction on records and shared data in one change") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  rpc.transact(first_edits);
  rpc.call("subscribe");
  rpc.transact(R"([{"op": "text.splice", "name": "x", "at": 1, "remove": 2},
                   {"op": "put", "record": {"id": "a:1"}},
                   {"op": "list.splice", "name": "x", "at": 2, "remove": 1},
                   {"op": "map.set", "name": "x", "key": "kept", "value": 5}])");
  CHECK(rpc.notification("change") == json(R"({
      "origin": "local", "added": {"a:1": {"id": "a:1"}}, "updated": {}, "removed": {},
      "linear": {}, "shared": [
        {"op": "text.splice", "name": "x", "at": 1, "at_utf8": 2, "at_utf16": 1,
         "remove": 2, "removed": "🚢 ", "insert": ""},
        {"op": "list.splice", "name": "x", "at": 2, "remove": 1, "removed": [3], "insert": []},
        {"op": "map.set", "name": "x", "key": "kept", "from": 1, "value": 5}]})"));
}

TEST_CASE("rpc changes nothing when a transaction on shared data fails") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  rpc.transact(first_edits);
  const Value values = read_all(rpc);
  const Value clock = rpc.call("vector_clock");
  rpc.call("subscribe");

  const auto error_with = [&](std::string_view op) {
    Array ops = json(second_edits).as_array();
    ops.push_back(json(R"({"op": "put", "record": {"id": "a:1"}})"));
    ops.push_back(json(op));
    return rpc.error_of("transact", to_json({{"ops", ops}}));
  };
  check_failed(error_with(R"({"op": "text.splice", "name": "x", "at": 4, "insert": "x"})"),
               "invalid", "ops[7]: the offset 4 is out of range");
  check_failed(error_with(R"({"op": "list.splice", "name": "x", "at": 1, "remove": 2})"), "invalid",
               "out of range");
  check_failed(error_with(R"({"op": "expect", "id": "a:2", "path": ["n"], "value": 1})"),
               "guard_failed", "ops[7]: ");
  check_bad_params(error_with(R"({"op": "text.splice", "name": "x", "at": -1})"), "ops[7].at must");
  check_bad_params(error_with(R"({"op": "list.splice", "name": "x", "at": 0, "insert": "a"})"),
                   "ops[7].insert must be an array");
  check_bad_params(error_with(R"({"op": "map.set", "name": "x", "key": "k"})"), "value is missing");
  check_bad_params(error_with(R"({"op": "counter.add", "name": "x", "by": 0.5})"),
                   "ops[7].by must be a whole number");
  check_bad_params(rpc.error_of("read", R"({"kind": "tree", "name": "x"})"),
                   "kind must be one of text, list, map, set, counter");

  CHECK(read_all(rpc) == values);
  CHECK(rpc.call("list") == Array());
  CHECK(rpc.call("vector_clock") == clock);
  rpc.put(R"({"id": "next:1"})");
  const Value first_change = rpc.notification("change");
  CHECK(first_change["added"] == json(R"({"next:1": {"id": "next:1"}})"));
  CHECK(first_change["shared"] == Array());
}

TEST_CASE("rpc has cursors that follow edits, and converts offsets") {
  const TempFolder temp;
  RpcProcess ada(temp / "ada");
  const auto locating = [](const Value& cursor) {
    return to_json({{"name", "notes"}, {"cursor", cursor}});
  };
  ada.type(0, "ab");
  const Value left = ada.call("cursor", R"({"name": "notes", "at": 1})");
  const Value right = ada.call("cursor", R"({"name": "notes", "at": 1, "bias": "right"})");
  ada.type(1, "🚢");

  const Value after_ship = json(R"({"code_points": 2, "utf8": 5, "utf16": 3})");
  CHECK(ada.call("locate", locating(left))["code_points"] == 1);
  CHECK(ada.call("locate", locating(right)) == after_ship);
  CHECK(RpcProcess(temp / "stranger").call("locate", locating(right)).is_null());
  for (const auto& [unit, at] : after_ship.as_object()) {
    CHECK(ada.call("offset", to_json({{"name", "notes"}, {"at", at}, {"unit", unit}})) ==
          after_ship);
  }

  check_failed(ada.error_of("offset", R"({"name": "notes", "at": 2, "unit": "utf16"})"), "invalid",
               "inside a character");
  check_failed(ada.error_of("cursor", R"({"name": "notes", "at": 4})"), "invalid", "out of range");
  check_failed(ada.error_of("locate", locating("here")), "invalid", "is not a cursor");
}

TEST_CASE("two devices with no room merge text through a peer link") {
  const TempFolder temp;
  RpcProcess ada(temp / "ada");
  RpcProcess ben(temp / "ben", "ben");
  ada.type(0, "pump");
  ben.link_to(ada);
  ben.call("hang_up");

  ada.type(0, "Fix the ");
  ben.type(4, " today");
  ben.link_to(ada);
  CHECK(ada.notes() == "Fix the pump today");
  CHECK(ben.notes() == "Fix the pump today");
}

TEST_CASE("text merges through the room, which keeps it through a crash") {
  const TempFolder temp;
  ServeProcess first(temp / "rooms");
  RpcProcess ada(temp / "ada");
  RpcProcess ben(temp / "ben", "ben");
  ada.type(0, "pump");
  ada.sync_with(first.url());
  ben.sync_with(first.url());
  CHECK(ben.notes() == "pump");

  // With these two away, only the room's own store can tell Cy.
  ada.call("disconnect");
  ben.call("disconnect");
  first.stop(SIGKILL);
  const ServeProcess second(temp / "rooms");
  RpcProcess cy(temp / "cy", "cy");
  cy.sync_with(second.url());
  CHECK(cy.notes() == "pump");

  ada.type(0, "Fix the ");
  ben.type(4, " today");
  ada.sync_with(second.url());
  ben.sync_with(second.url());
  for (RpcProcess* device : {&ada, &ben, &cy}) {
    device->wait_for("room");
    CHECK(device->notes() == "Fix the pump today");
  }
}

}  // namespace ferry::test
