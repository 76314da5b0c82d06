// What one of tldraw's web clients sends to a room, while another watches.

#include <ferry/json.hpp>

#include "core/limits.hpp"
#include "tests/fuzz/scene.hpp"
#include "tests/fuzz/target.hpp"

namespace ferry::fuzz {
namespace {

constexpr tldraw::ClientId speaker{1};
constexpr tldraw::ClientId watcher{2};

constexpr std::string_view connect_message = R"({"type":"connect","connectRequestId":"a",
"protocolVersion":8,"lastServerClock":-1,
"schema":{"schemaVersion":2,"sequences":{"com.tldraw.instance_presence":6}}})";

/// Ends a round, and returns whether the speaker is still there.
bool deliver_to_web(Scene& scene, Site& room) {
  scene.network.pass_time(limits::room_batch_interval);
  scene.network.flush(room);
  bool is_open = true;
  for (const tldraw::Delivery& delivery : room.take_deliveries()) {
    for (const std::string& text : delivery.messages) {
      require(parse_json(text).value()["type"].is_string(), "a client was sent no message");
    }
    if (!delivery.closing) continue;
    require(delivery.client == speaker, "one client had another closed");
    require_clear(delivery.closing->why);
    is_open = false;
  }
  return is_open;
}

void check_tldraw(std::string_view input) {
  const bool is_reader = take_choice(input, 2) == 1;
  Scene scene;
  const auto room = scene.room();
  tldraw::WebClients& web = room->node().web();
  const auto now = [&] { return SteadyTime(scene.network.now()); };
  web.open(watcher, {}, now());
  web.receive(watcher, connect_message, now());
  web.open(speaker, {.user = "cy", .is_read_only = is_reader}, now());

  for (const std::string_view frame : split_parts(input)) {
    const Digest before = room->node().confirmed().standing().digest;
    web.receive(speaker, frame, now());
    const bool is_open = deliver_to_web(scene, *room);
    const bool has_changed = room->node().confirmed().standing().digest != before;
    require(!has_changed || (is_open && !is_reader), "a refused message changed the board");
    if (!is_open) break;
  }
  scene.require_joinable(*room);
}

Inputs tldraw_seeds() {
  const std::string connect(connect_message);
  const std::string put = R"({"type":"push","clientClock":0,"diff":{"shape:1":["put",
{"id":"shape:1","typeName":"shape","x":1.5,"t":"a","list":[1,[2]],"props":{"w":3}}]}})";
  const std::string patch = R"({"type":"push","clientClock":1,"diff":{"r:0":["remove"],
"shape:1":["patch",{"x":["delete"],"t":["append","\ud83d",1],"props":["patch",{"h":["put",null]}],
"list":["patch",{"4":["put",true],"1":["append",[3],1]}]}]}})";
  const std::string show = R"({"type":"push","clientClock":2,"presence":["put",
{"userName":"cy","color":"#f00","cursor":{"x":1,"y":2},"selectedShapeIds":["shape:1"]}]})";
  const std::string move = R"({"type":"push","presence":["patch",{"userName":["append","!",2]}]})";
  const std::string old_connect = R"({"type":"connect","protocolVersion":5,"lastServerClock":3,
"schema":{"schemaVersion":1,"storeVersion":4,
"recordVersions":{"shape":{"version":3,"subTypeVersions":{"geo":7}}}}})";

  const std::vector<Inputs> sessions = {
      {connect, put, patch},
      {connect, show, move, R"({"type":"ping"})", connect},
      {connect, "2_" + put.substr(0, 30), "1_" + put.substr(30, 30), "0_" + put.substr(60)},
      {old_connect, put}};
  Inputs seeds;
  for (const Inputs& frames : sessions) {
    for (const std::size_t choice : {0U, 1U}) {
      seeds.push_back(with_choice(choice, join_parts(frames)));
    }
  }
  return seeds;
}

}  // namespace

const Target tldraw_target{check_tldraw, tldraw_seeds};

}  // namespace ferry::fuzz
