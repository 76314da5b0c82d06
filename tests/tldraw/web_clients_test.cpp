#include <ferry/tldraw.hpp>

#include "core/limits.hpp"
#include "tests/tldraw/web_stage.hpp"

namespace ferry::test {
namespace {

constexpr std::string_view put_box =
    R"({"shape:1": ["put", {"id": "shape:1", "typeName": "shape", "x": 0, "t": ""}]})";

Value closed(std::string_view reason) { return {{"type", "close"}, {"reason", reason}}; }

}  // namespace

TEST_CASE_METHOD(WebStage, "a web client hears nothing that is not on disk") {
  const ClientId client = join();
  say(client, {{"type", "push"}, {"clientClock", 0}, {"diff", json(put_box)}});
  network.pass_time(limits::room_batch_interval);
  network.begin_round(room);
  CHECK(room.take_deliveries().empty());
  CHECK(hear(client).at(0)["action"] == "commit");
}

TEST_CASE_METHOD(WebStage, "the rule rewrites and refuses a web client's pushes") {
  const ClientId client = join({.user = "ada"});
  const ClientId other = join();
  rule = [](const Proposal& proposal, Transaction& tx) {
    CHECK(proposal.author == "ada");
    CHECK(proposal.carrier == "ada");
    if (tx.get("shape:1").value_or(Value())["x"] == -1) tx.abort("off the page");
    if (tx.get("shape:1").value_or(Value())["x"] == 99) tx.assign("shape:1", {"x"}, 10);
    tx.put({{"id", "audit:last"}, {"by", proposal.author}});
  };
  CHECK(push(client, put_box) == "commit");
  CHECK(push(client, R"({"shape:1": ["patch", {"x": ["put", -1]}]})") == "discard");
  const Value rewritten = json(R"({"shape:1": ["patch", {"x": ["put", 10]}]})");
  CHECK(push(client, R"({"shape:1": ["patch", {"x": ["put", 99]}]})") ==
        Value{{"rebaseWithDiff", rewritten}});
  CHECK(patches(other) == Array{json(put_box), rewritten});
  CHECK(room.node().confirmed().record("audit:last")["by"] == "ada");
}

TEST_CASE_METHOD(WebStage, "a record comes to the board and leaves it with its typeName") {
  const ClientId client = join();
  put(ada, R"({"id": "shape:1"})");
  sync(ada, room);
  CHECK(patches(client) == Array());
  CHECK(push(client, R"({"shape:1": ["remove"]})") == "discard");
  CHECK(push(client, put_box) == "discard");

  assign(ada, "shape:1", "typeName", "shape");
  sync(ada, room);
  const Value patch = hear(client).at(0);
  CHECK(patch["diff"] == json(R"({"shape:1": ["put", {"id": "shape:1", "typeName": "shape"}]})"));

  assign(ada, "shape:1", "typeName", nullptr);
  put(ada, R"({"id": "camera:1", "typeName": "camera"})");
  sync(ada, room);
  const Value removal = json(R"({"shape:1": ["remove"]})");
  CHECK(patches(client) == Array{removal});
  CHECK(connect(open(), {{"lastServerClock", patch["serverClock"]}})["diff"] == removal);
  CHECK(connect(open())["diff"] == Object());
}

TEST_CASE_METHOD(WebStage, "a web client cannot send devices what they would refuse") {
  const ClientId client = join();
  push(client, put_box);
  std::string nested = R"(["put", 1])";
  for (std::size_t level = 0; level < limits::depth; ++level)
    nested.insert(0, R"(["patch", {"a": )").append("}]");
  const std::string idle_patch =
      R"({"shape:1": ["patch", {"x": ["put", 1], "a": )" + nested + "}]}";
  CHECK(push(client, idle_patch)["rebaseWithDiff"] ==
        json(R"({"shape:1": ["patch", {"x": ["put", 1]}]})"));

  const std::string deep = std::string(limits::depth, '[') + std::string(limits::depth, ']');
  CHECK(push(client, R"({"shape:1": ["patch", {"a": ["put", )" + deep + "]}]}") ==
        "INVALID_RECORD");
  const ClientId second = join();
  show(second, Array{"put", {{"a", json(deep)}}});
  CHECK_FALSE(web().is_connected(second));
  sync(ada, room);
  CHECK(ada.records().view().get("shape:1")["x"] == 1);
}

TEST_CASE_METHOD(WebStage, "a client is told when its text had to be mended") {
  const ClientId client = join();
  push(client, put_box);
  web().receive(
      client, R"({"type": "push", "diff": {"shape:1": ["patch", {"t": ["append", "\ud83d", 0]}]}})",
      now());
  CHECK(hear(client).at(0)["action"]["rebaseWithDiff"] ==
        json(R"({"shape:1": ["patch", {"t": ["append", "\ufffd", 0]}]})"));
}

TEST_CASE_METHOD(WebStage, "the first writer's schema is kept, across a restart") {
  const ClientId reader = open({.is_read_only = true});
  CHECK(connect(reader, {{"schema", schema(5)}})["isReadonly"] == true);
  CHECK(room.node().confirmed().records({}).empty());
  const ClientId writer = join();
  CHECK(hear(reader) == Array{closed("CLIENT_TOO_OLD")});
  CHECK(push(writer, R"({"tldraw:schema": ["remove"]})") == "discard");

  room.restart(ReplicaId{7}, network.now());
  CHECK(connect(open(), {{"schema", schema(5)}}) == closed("CLIENT_TOO_OLD"));
  CHECK(connect(open(), {{"schema", schema(7)}}) == closed("SERVER_TOO_OLD"));
  CHECK(connect(open())["schema"] == schema());
}

TEST_CASE_METHOD(WebStage, "a schema in the form of 2023 is compared with those of today") {
  put(ada,
      R"({"id": "tldraw:schema", "schema": {"schemaVersion": 1, "storeVersion": 4, "recordVersions":
               {"shape": {"version": 3, "subTypeVersions": {"geo": 7}}}}})");
  sync(ada, room);
  const auto answer_to = [&](int geo) {
    const Value sequences = {
        {"com.tldraw.store", 4}, {"com.tldraw.shape", 3}, {"com.tldraw.shape.geo", geo}};
    return connect(open(), {{"schema", {{"schemaVersion", 2}, {"sequences", sequences}}}});
  };
  CHECK(answer_to(6) == closed("CLIENT_TOO_OLD"));
  CHECK(answer_to(7)["type"] == "connect");
  CHECK(answer_to(8) == closed("SERVER_TOO_OLD"));
}

TEST_CASE_METHOD(WebStage, "a device cannot change the board's schema by accident") {
  const ClientId client = join();
  put(ada, to_json({{"id", tldraw::schema_id}, {"schema", schema(7)}}));
  sync(ada, room);
  CHECK(refusals(ada).at(0).reason == Reason::invalid);
  CHECK(hear(client).empty());
}

TEST_CASE("a client from before the oldest tombstone gets wipe_all") {
  WebStage stage({.retention = {.tombstones = 1, .tombstones_after_pruning = 0}});
  const auto client = stage.open();
  const Value clock = stage.connect(client)["serverClock"];
  for (const std::string id : {"shape:a", "shape:b"}) {
    CHECK(stage.connect(stage.open(), {{"lastServerClock", clock}})["hydrationType"] ==
          "wipe_presence");
    stage.push(client, to_json({{id, Array{"put", {{"id", id}, {"typeName", "shape"}}}}}));
    stage.push(client, to_json({{id, Array{"remove"}}}));
  }
  CHECK(stage.connect(stage.open(), {{"lastServerClock", clock}})["hydrationType"] == "wipe_all");
}

TEST_CASE_METHOD(WebStage, "clocks keep rising over a restart, whatever the wall clock says") {
  const ClientId client = join();
  push(client, put_box);
  const Value clock = connect(open())["serverClock"];
  room.restart(ReplicaId{1U << 20U}, WallTime(5));
  const Value welcome = connect(open(), {{"lastServerClock", clock}});
  CHECK(welcome["serverClock"].as_int() > clock.as_int());
  CHECK(welcome["hydrationType"] == "wipe_presence");
  CHECK(welcome["diff"] == Object());
}

TEST_CASE_METHOD(WebStage, "a custom message comes after the rulings before it") {
  const ClientId client = join();
  room.node().edit(
      [](rebase::Draft& draft) { draft.put({{"id", "page:1"}, {"typeName", "page"}}); });
  room.node().send_to_all({{"say", "hi"}});
  const Array heard = hear(client);
  REQUIRE(heard.size() == 2);
  CHECK(heard[0]["type"] == "patch");
  CHECK(heard[1] == json(R"({"type": "custom", "data": {"say": "hi"}})"));
}

TEST_CASE_METHOD(WebStage, "a socket that never connects is closed") {
  const ClientId client = open();
  CHECK(hear(client).empty());
  REQUIRE(web().next_due());
  network.pass_time(limits::handshake_time);
  CHECK(*web().next_due() <= now());
  CHECK(hear(client) == Array{closed("")});
}

TEST_CASE_METHOD(WebStage, "a client that stops reading is dropped, and the others go on") {
  const ClientId stuck = join();
  const ClientId client = join();
  web().set_congested(stuck, true);
  const Value message = std::string(limits::custom_message_bytes / 2, 'x');
  for (std::size_t sent = 0; web().is_connected(stuck); sent += limits::custom_message_bytes / 2) {
    REQUIRE(sent <= limits::web_backlog_bytes + limits::custom_message_bytes);
    room.node().send_to_all(message);
    REQUIRE(hear(client).size() == 1);
  }
  CHECK(hear(stuck) == Array{closed("")});
}

}  // namespace ferry::test
