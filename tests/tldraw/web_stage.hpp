#pragma once

#include <map>
#include <string>

#include "core/limits.hpp"
#include "tests/engine/stage.hpp"

namespace ferry::test {

/// A `Stage` with web clients too, whose messages are moved by hand.
struct WebStage : Stage {
  using Stage::Stage;
  using ClientId = tldraw::ClientId;

  static Value schema(int presence_version = 6) {
    return {{"schemaVersion", 2},
            {"sequences", {{"com.tldraw.instance_presence", presence_version}}}};
  }

  SteadyTime now() const { return SteadyTime(network.now()); }
  tldraw::WebClients& web() { return room.node().web(); }

  ClientId open(tldraw::Visitor visitor = {}) {
    web().open(last_id = successor(last_id), std::move(visitor), now());
    return last_id;
  }

  void say(ClientId client, const Value& message) {
    web().receive(client, to_json(message), now());
  }

  /// `fields` replace those of a plain first `connect`. Returns the answer.
  Value connect(ClientId client, const Value& fields = {}) {
    Value message = {
        {"type", "connect"}, {"protocolVersion", 8}, {"lastServerClock", -1}, {"schema", schema()}};
    for (const auto& [key, value] : fields.as_object()) message.edit_object().set(key, value);
    say(client, message);
    return hear(client).at(0);
  }

  ClientId join(tldraw::Visitor visitor = {}) {
    const ClientId client = open(std::move(visitor));
    REQUIRE(connect(client)["type"] == "connect");
    return client;
  }

  /// Returns the action, or the reason for which the client was closed.
  Value push(ClientId client, std::string_view diff) {
    say(client, {{"type", "push"}, {"clientClock", 0}, {"diff", json(diff)}});
    const Value last = hear(client).back();
    return last["type"] == "close" ? last["reason"] : last["action"];
  }

  void show(ClientId client, const Value& op) {
    say(client, {{"type", "push"}, {"clientClock", 0}, {"presence", op}});
    hear(client);
  }

  /// Runs the room, and takes all that has come for a client. A batch is split into its events, and
  /// a close is `{"type": "close", "reason": ...}`.
  Array hear(ClientId client) {
    network.pass_time(limits::room_batch_interval);
    network.flush(room);
    network.settle();
    for (const tldraw::Delivery& delivery : room.take_deliveries()) {
      Array& inbox = inboxes[delivery.client];
      for (const std::string& text : delivery.messages) {
        const Value message = json(text);
        const Array events =
            message["type"] == "data" ? message["data"].as_array() : Array{message};
        inbox.insert(inbox.end(), events.begin(), events.end());
      }
      if (const auto& closing = delivery.closing) {
        inbox.push_back(
            {{"type", "close"}, {"reason", closing->reason ? to_string(*closing->reason) : ""}});
      }
    }
    return std::exchange(inboxes[client], {});
  }

  /// The diffs of the patches among that.
  Value patches(ClientId client) {
    Array diffs;
    for (const Value& event : hear(client)) {
      if (event["type"] == "patch") diffs.push_back(event["diff"]);
    }
    return diffs;
  }

  ClientId last_id{};
  std::map<ClientId, Array> inboxes;
};

}  // namespace ferry::test
