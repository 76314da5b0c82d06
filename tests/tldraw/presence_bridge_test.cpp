#include "core/limits.hpp"
#include "engine/tldraw/presence_record.hpp"
#include "tests/tldraw/web_stage.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;

Array at_x(int x) { return {"put", {{"userName", "Web"}, {"x", x}}}; }

/// The id and the op in patches that hold just one.
Member only_op(const Value& patches) {
  REQUIRE(patches.as_array().size() == 1);
  const Object& diff = patches.as_array()[0].as_object();
  REQUIRE(diff.size() == 1);
  return *diff.begin();
}

}  // namespace

TEST_CASE_METHOD(WebStage, "presence outlives its socket by the grace period, and no longer") {
  const ClientId watcher = join();
  const ClientId first = join({.tab = "tab"});
  show(first, at_x(1));
  const std::string id = only_op(patches(watcher)).key;

  web().close(first, now());
  network.pass_time(limits::web_presence_grace - 1s);
  const ClientId second = open({.tab = "tab", .store = "reloaded"});
  CHECK(connect(second)["diff"] == Object());
  network.pass_time(limits::web_presence_grace);
  show(second, at_x(2));
  CHECK(only_op(patches(watcher)) == Member{id, json(R"(["patch", {"x": ["put", 2]}])")});

  web().close(second, now());
  CHECK(patches(watcher) == Array());
  network.pass_time(limits::web_presence_grace);
  CHECK(only_op(patches(watcher)) == Member{id, Array{"remove"}});
}

TEST_CASE_METHOD(WebStage, "the late close of an old socket leaves its replacement's presence") {
  const ClientId old = join({.tab = "tab"});
  show(old, at_x(1));
  const ClientId replacement = join({.tab = "tab"});
  web().close(old, now());
  network.pass_time(2 * limits::web_presence_grace);
  CHECK(hear(replacement).empty());
  CHECK(connect(open())["diff"].as_object().size() == 1);
}

TEST_CASE_METHOD(WebStage, "another user, or another store in the tab, has a presence of its own") {
  show(join({.user = "ada", .tab = "tab"}), at_x(1));
  show(join({.user = "bo", .tab = "tab"}), at_x(2));
  show(join({.user = "ada", .tab = "tab", .store = "second"}), at_x(3));
  CHECK(connect(open())["diff"].as_object().size() == 3);
}

TEST_CASE_METHOD(WebStage, "the presence of a client that is rejected goes at once") {
  const ClientId watcher = join();
  const ClientId client = join();
  show(client, at_x(1));
  hear(watcher);
  say(client, {{"type", "shout"}});
  CHECK(only_op(patches(watcher)).value == Array{"remove"});
}

TEST_CASE_METHOD(WebStage,
                 "devices see a quiet web client for as long as it stays, through peers") {
  network.link(ada, room);
  network.link(ada, bo);
  const ClientId client = join({.user = "cy"});
  show(client, at_x(1));
  for (int beats = 0; beats < 4; ++beats) {
    network.pass_time(limits::presence_heartbeat);
    CHECK(hear(client).empty());
  }
  const std::vector<Presence> seen = bo.node().presence().others();
  REQUIRE(seen.size() == 1);
  CHECK(seen[0].user == "cy");
  CHECK(seen[0].value["x"] == 1);
}

TEST_CASE_METHOD(WebStage, "a selection that is too large for devices still reaches web clients") {
  network.link(ada, room);
  const ClientId watcher = join();
  const Array ids(limits::presence_bytes / 8, Value("shape:123456"));
  show(join(), Array{"put", {{"selectedShapeIds", ids}}});
  CHECK(only_op(patches(watcher)).value.as_array().at(1)["selectedShapeIds"].as_array().size() ==
        ids.size());
  CHECK(ada.node().presence().others().at(0).value["selectedShapeIds"] == Array());
}

TEST_CASE_METHOD(WebStage, "web clients see a device until its presence expires") {
  const ClientId watcher = join();
  ada.node().set_presence({{"chatMessage", "hi"}}, now());
  sync(ada, room);
  const Member shown = only_op(patches(watcher));
  CHECK(shown.value.as_array().at(1)["chatMessage"] == "hi");
  network.pass_time(limits::presence_lifetime);
  CHECK(only_op(patches(watcher)) == Member{shown.key, Array{"remove"}});
}

TEST_CASE("a device's presence takes the form of the clients' version") {
  const Presence plain{1, "ada", {{"color", 7}, {"battery", 80}}};
  CHECK(tldraw::presence_record(plain, 6)["meta"] == plain.value);
  CHECK(tldraw::presence_record(plain, 6)["camera"].is_null());
  CHECK(tldraw::presence_record(plain, 5)["camera"]["z"] == 1);
  CHECK(tldraw::presence_record(plain, 7).is_null());
  const Presence whole{1, "ada", {{"typeName", "instance_presence"}, {"new", true}}};
  CHECK(tldraw::presence_record(whole, 7)["new"] == true);
}

}  // namespace ferry::test
