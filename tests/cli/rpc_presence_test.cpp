#include <algorithm>
#include <csignal>

#include <ferry/limits.hpp>

#include "tests/cli/support/processes.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

void show(RpcProcess& device, const Value& value) {
  REQUIRE(device.call("set_presence", to_json({{"value", value}})).is_null());
}

/// Cy is only in the room. Ben is there too, and listens for peers who are not.
struct Site {
  Site() {
    cy.call("subscribe");
    cy.sync_with(server.url());
    ben.sync_with(server.url());
  }

  /// All whom Cy sees, at the first moment that one of them shows this value.
  Array others_once_shown(const Value& value) {
    const auto shows_it = [&](const Value& other) { return other["value"] == value; };
    while (true) {
      Array others = cy.notification("presence")["others"].as_array();
      if (std::ranges::any_of(others, shows_it)) return others;
    }
  }

  TempFolder temp;
  ServeProcess server{temp / "rooms"};
  RpcProcess ben{temp / "ben", "ben"};
  RpcProcess cy{temp / "cy", "cy"};
  std::string bens_address = ben.listen();
};

}  // namespace

TEST_CASE_METHOD(Site, "presence crosses from a peer to the room, until it is withdrawn") {
  RpcProcess ada(temp / "ada");
  ada.dial(bens_address);
  show(ada, {{"x", 1}});
  const Array others = others_once_shown({{"x", 1}});
  REQUIRE(others.size() == 1);
  CHECK(others[0]["user"] == "ada");
  CHECK_THAT(others[0]["replica"].as_string(), Catch::Matchers::Matches("[0-9a-f]{16}"));
  CHECK(cy.call("presence") == others);
  CHECK(ada.call("presence") == Array());

  SECTION("by null") {
    show(ada, nullptr);
    ada.wait_for("peers");
  }
  SECTION("by closing") {
    ben.call("subscribe");
    REQUIRE(ada.finish().status == 0);
    while (ben.notification("status")["peers"] != 0) {
    }
  }
  // Ben has now heard all that Ada said. Waiting for her to go would pass on mere expiry too.
  show(ben, "alone");
  CHECK(others_once_shown("alone").size() == 1);
}

TEST_CASE_METHOD(Site, "a device that crashes ten times leaves one presence") {
  for (int crashes = 0; crashes <= 10; ++crashes) {
    CAPTURE(crashes);
    RpcProcess ada(temp / "ada");
    show(ada, crashes);
    ada.dial(bens_address);

    // Ada withdraws her old self once she hears of it. What Ben says next follows that to Cy.
    ada.wait_for("peers");
    const Value marker = {{"after", crashes}};
    show(ben, marker);
    Array others = others_once_shown(marker);
    std::erase_if(others, [](const Value& other) { return other["user"] == "ben"; });
    REQUIRE(others.size() == 1);
    CHECK(others[0]["value"] == crashes);
    REQUIRE(ada.stop(SIGKILL).status == -SIGKILL);
  }
}

TEST_CASE("rpc refuses presence that is missing or too large") {
  const TempFolder folder;
  RpcProcess rpc(folder.path());
  check_bad_params(rpc.error_of("set_presence"), "value is missing");
  const std::string too_much(limits::presence_bytes + 1, 'x');
  check_failed(rpc.error_of("set_presence", to_json({{"value", too_much}})), "too_large");
}

}  // namespace ferry::test
