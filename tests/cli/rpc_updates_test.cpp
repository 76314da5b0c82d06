#include <csignal>

#include "cli/base64.hpp"
#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

std::string as_state(const Value& text) { return to_json({{"state", text}}); }
std::string as_message(const Value& text) { return to_json({{"message", text}}); }

/// The updates that `to` lacks.
Array missing(RpcProcess& from, RpcProcess& to) {
  return from.call("updates_since", to_json({{"clock", to.call("vector_clock")}})).as_array();
}

}  // namespace

TEST_CASE("rpc saves records and shared data, and a load merges them") {
  const TempFolder temp;
  RpcProcess ada(temp / "ada");
  RpcProcess ben(temp / "ben", "ben");
  ada.put(R"({"id": "task:1"})");
  ada.type(0, "pump");
  const std::string first_save = to_json(ada.call("save"));
  CHECK(ben.call("load", first_save).is_null());

  ada.type(0, "Fix the ");
  ben.type(4, " today");
  ben.put(R"({"id": "task:2"})");
  ada.call("load", to_json(ben.call("save")));
  ben.call("load", to_json(ada.call("save")));
  ben.call("load", first_save);  // An old one takes nothing away.
  REQUIRE(ben.finish().status == 0);

  RpcProcess reopened(temp / "ben", "ben");
  for (RpcProcess* device : {&ada, &reopened}) {
    CHECK(device->notes() == "Fix the pump today");
    CHECK(device->call("list") == json(R"([{"id": "task:1"}, {"id": "task:2"}])"));
  }
}

TEST_CASE("rpc refuses a bad state or message with the cause, and changes nothing") {
  const TempFolder temp;
  RpcProcess ada(temp / "ada");
  RpcProcess ben(temp / "ben", "ben");
  ada.put(R"({"id": "task:1"})");
  ada.type(0, "pump");
  const Value state = ada.call("save")["state"];
  const Value message = missing(ada, ben).at(0)["bytes"];

  const auto check_damage_is_refused = [&](const char* method, auto params, const Value& good) {
    std::string bytes = cli::from_base64(good.as_string()).value();
    const auto error_for = [&](const std::string& text) {
      return ben.error_of(method, params(text));
    };
    check_failed(error_for(cli::to_base64(bytes.substr(0, bytes.size() / 2))), "damaged",
                 "cut short");
    bytes[bytes.size() / 2] ^= 1;
    check_failed(error_for(cli::to_base64(bytes)), "damaged", "corrupted");
    check_bad_params(error_for(good.as_string().substr(1)), "is not base64: its length");
    check_bad_params(error_for("not base64!!"), "is not base64: the character at byte 3");
  };
  check_damage_is_refused("load", as_state, state);
  check_damage_is_refused("receive", as_message, message);
  check_failed(ben.error_of("load", as_state("")), "invalid", "not a saved state");
  check_failed(ben.error_of("load", as_state(message)), "invalid", "not a saved state");
  check_failed(ben.error_of("receive", as_message(state)), "invalid", "not a message");

  CHECK(ben.notes().as_string().empty());
  CHECK(ben.call("list") == Array());
  CHECK(ben.call("vector_clock") == Object());
}

TEST_CASE("rpc keeps an early message through a restart") {
  const TempFolder temp;
  RpcProcess ada(temp / "ada");
  RpcProcess ben(temp / "ben", "ben");
  ada.type(0, "one");
  ada.type(3, " two");
  const Array updates = missing(ada, ben);
  REQUIRE(updates.size() == 2);

  CHECK(ben.call("receive", as_message(updates[1]["bytes"])).is_null());
  CHECK(ben.notes().as_string().empty());
  SECTION("after the end of input") { REQUIRE(ben.finish().status == 0); }
  SECTION("after a flush and a crash") {
    ben.call("flush");
    ben.stop(SIGKILL);
  }

  RpcProcess restarted(temp / "ben", "ben");
  restarted.call("receive", as_message(updates[0]["bytes"]));
  CHECK(restarted.notes() == "one two");
  CHECK(restarted.call("vector_clock") == ada.call("vector_clock"));
  CHECK(missing(ada, restarted).empty());
}

TEST_CASE("rpc refuses a malformed vector clock") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  check_bad_params(rpc.error_of("updates_since", R"({"clock": []})"), "clock must be an object");
  check_bad_params(rpc.error_of("updates_since", R"({"clock": {"ada": 1}})"), "16 lower-case hex");
  check_bad_params(rpc.error_of("updates_since", R"({"clock": {"00000000000000ab": -1}})"),
                   "clock.00000000000000ab must be a whole number");
}

TEST_CASE("rpc tells of updates and their origins, once it is asked to") {
  const TempFolder temp;
  const ServeProcess server(temp / "rooms");
  RpcProcess ada(temp / "ada");
  RpcProcess ben(temp / "ben", "ben");
  const auto next_update = [&](std::string_view kind, std::string_view origin) {
    const Value update = ada.notification("update");
    CHECK(update["kind"] == kind);
    CHECK(update["origin"] == origin);
    return update["bytes"];
  };
  ada.call("subscribe");
  ada.type(0, "a");
  ben.call("load", to_json(ada.call("save")));

  ada.call("subscribe", R"({"updates": true})");
  ada.type(1, "b");
  ben.call("receive", as_message(next_update("message", "local")));
  REQUIRE(ben.notes() == "ab");

  ben.type(2, "c");
  ada.call("load", to_json(ben.call("save")));
  next_update("saved_state", "app");

  ben.link_to(ada);
  ben.type(3, "d");
  next_update("message", "peer");

  ben.call("hang_up");
  ada.sync_with(server.url());
  ben.sync_with(server.url());
  ben.type(4, "e");
  next_update("message", "room");
  CHECK(ada.notes() == "abcde");
}

}  // namespace ferry::test
