#include <array>
#include <atomic>

#include "tests/capi/handles.hpp"

namespace ferry::test {
namespace {

constexpr const char* key = "the key that this crew shares";
constexpr int64_t patience_ms = patience.count();

TEST_CASE("C meets a room with a token, hears of a refusal, and retries it") {
  std::atomic<bool> is_open = false;
  Hosting hosting({.authenticate = [](const Credentials& client) { return Grant{client.token}; },
                   .rule =
                       [&](const Proposal& push, Transaction& room) {
                         if (!is_open) room.abort(fmt::format("not yet, {}", push.carrier));
                       }});
  Texts log;
  Texts events;
  const Options options;
  const auto write_log = [](void* data, int, const char* line) { Texts::take(data, line); };
  ok(ferry_options_set_logger(options, write_log, log.context()));
  const Device device(options);
  Listening refusals;
  ok(ferry_on_refusal(device, Texts::take, events.context(), &refusals.handle));
  ferry_edit_id edit = device.put(R"({"id": "task:1"})");
  const auto ask = [](void*, const char*, ferry_answer* answer) {
    ferry_answer_set(answer, "ada");
  };
  ok(GENERATE(false, true) ? ferry_connect_asking(device, hosting.url().c_str(), ask, {}, nullptr)
                           : ferry_connect(device, hosting.url().c_str(), "ada", nullptr));

  CHECK(text_from(ferry_wait_for_ruling, device.handle, edit, patience_ms) ==
        R"({"message":"not yet, ada","outcome":"discard","reason":"rule"})");
  const Value refusal = json(events.next());
  CHECK(json(text_from(ferry_refusals, device.handle)) == Array(1, refusal));
  CHECK(log.next() == "room: online");

  ok(ferry_suspend(device));
  CHECK(json(text_from(ferry_status, device.handle))["suspended"] == true);
  is_open = true;
  ok(ferry_retry(device, static_cast<uint64_t>(refusal["id"].as_int()), &edit));
  Listening ruling;
  ok(ferry_on_ruling(device, edit, Texts::take, events.context(), &ruling.handle));
  ok(ferry_resume(device));
  CHECK(events.next() == R"({"outcome":"commit"})");

  Listening messages;
  ok(ferry_on_message(device, Texts::take, events.context(), &messages.handle));
  ok(ferry_wait_for_room(device, patience_ms));
  hosting.server.room("site").value().send("lunch").value();
  CHECK(events.next() == R"("lunch")");
  ok(ferry_disconnect(device));
  check_error(result_of(ferry_wait_for_room(device, 0)), ErrorCode::network, "not connected");
}

struct Announcement {
  std::string name;
  std::string address;
  std::shared_ptr<ferry_lan> lan;
};

TEST_CASE("C finds peers by its own discovery, and sees their presence") {
  Inbox<Announcement> announced;
  Texts seen;
  const auto start = [](void* data, const char* name, const char* host, uint16_t port,
                        ferry_lan* lan) {
    static_cast<Inbox<Announcement>*>(data)->listener()(
        {name, fmt::format("{}:{}", host, port), {lan, ferry_lan_free}});
  };
  const std::array<Device, 2> devices;
  Listening presence;
  ok(ferry_on_presence(devices[1], Texts::take, seen.context(), &presence.handle));
  ok(ferry_set_presence(devices[0], R"({"at": 3})"));
  for (const Device& device : devices)
    ok(ferry_join_lan_with(
        device, "127.0.0.1:0", key, start, [](void*) {}, {&announced, nullptr}, nullptr));

  const std::array both{announced.next(), announced.next()};
  CHECK_FALSE(ferry_lan_is_wanted(both[0].lan.get(), "a printer"));
  for (std::size_t side = 0; side < 2; ++side) {
    const Announcement& other = both.at(1 - side);
    const std::array<const char*, 2> addresses{other.address.c_str(), nullptr};
    CHECK(ferry_lan_is_wanted(both.at(side).lan.get(), other.name.c_str()));
    ok(ferry_lan_report(both.at(side).lan.get(), other.name.c_str(), addresses.data()));
  }
  CHECK(json(seen.next()).as_array().at(0)["value"] == json(R"({"at": 3})"));
  CHECK(json(text_from(ferry_presence, devices[1].handle)).as_array().size() == 1);
  ok(ferry_lan_report_error(both[0].lan.get(), "no permission"));
  ok(ferry_disconnect(devices[0]));  // It follows the report on the network thread.
  CHECK(json(text_from(ferry_status, devices[0].handle))["lan_error"]["message"] ==
        "no permission");
}

TEST_CASE("C runs a peer link over its own transport") {
  struct End {
    Inbox<std::pair<std::size_t, std::string>>* frames;
    std::size_t to;
  };
  Inbox<std::pair<std::size_t, std::string>> frames;
  std::array<End, 2> ends{{{&frames, 1}, {&frames, 0}}};
  const auto send = [](void* data, const uint8_t* frame, size_t size) {
    const End& end = *static_cast<End*>(data);
    end.frames->listener()({end.to, {frame, frame + size}});
    return true;
  };
  const std::array<Device, 2> devices;
  devices[0].put(R"({"id": "task:1"})");
  std::array<Owned<ferry_link, ferry_link_free>, 2> links;
  for (std::size_t side = 0; side < 2; ++side)
    ok(ferry_open_link(devices.at(side), send, nullptr, {&ends.at(side), nullptr},
                       &links.at(side).handle));
  while (text_from(ferry_get, devices[1].handle, "task:1") == "nothing") {
    const auto [to, frame] = frames.next();
    ok(ferry_link_receive(links.at(to), as_bytes(frame), frame.size()));
  }
  CHECK(json(text_from(ferry_status, devices[1].handle))["peers"] == 1);
  CHECK_FALSE(result_of(ferry_link_receive(links[0], as_bytes("junk"), 4)));
}

}  // namespace
}  // namespace ferry::test
