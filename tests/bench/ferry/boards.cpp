#include "tests/bench/ferry/measure.hpp"
#include "tests/bench/ferry/tap.hpp"
#include "tests/bench/ferry/workloads.hpp"

namespace ferry::bench {
namespace {

std::string url_of(const Server& server) { return server.url() + "/rooms/board"; }

}  // namespace

Value fill_room(const Value& options) {
  constexpr std::size_t records_at_a_time = 1'000;
  Server server = Server::open(options["server"].as_string()).value();
  Room room = server.room("board").value();
  Array batch;
  const auto put_batch = [&] {
    room.transact([&](Transaction& tx) {
          for (Value& record : std::exchange(batch, {})) tx.put(std::move(record));
        })
        .value();
    room.flush().value();
  };
  read_json_lines(options["records"], [&](Value record) {
    batch.push_back(std::move(record));
    if (batch.size() == records_at_a_time) put_batch();
  });
  put_batch();
  return Object();
}

Value first_sync(const Value& options) {
  Server server = Server::open(options["server"].as_string()).value();
  const Room room = server.room("board").value();
  const Value figures = medians_of(options["runs"].as_int(), [&]() -> Value {
    Device device(options);
    const double time = cpu_time_of([&] { sync(*device, url_of(server)); });
    const Status status = device->status().value();
    require(status.confirmed == room.status().value().confirmed, "the digests differ");
    require(device->get(options["last"]["id"].as_string()).value() == options["last"],
            "the last shape is missing");
    return {{"ms", time}, {"bytes", status.bytes_received + status.bytes_sent}};
  });
  if (options["keep"].is_string()) {
    Document kept = Document::open(options["keep"].as_string()).value();
    sync(kept, url_of(server));
  }
  return figures;
}

Value open_and_read(const Value& options) {
  std::optional<Document> document;
  std::optional<Value> record;
  const double time = cpu_time_of([&] {
    document = Document::open(options["folder"].as_string(), {.create = false}).value();
    record = document->get(options["last"]["id"].as_string()).value();
  });
  require(record == options["last"], "the wrong record was read");
  return {{"ms", time}};
}

// A device that reached the room would have nothing pending, so the patches come through a peer.
Value incoming_patch(const Value& options) {
  constexpr int patches = 61;
  Server server = Server::open(options["server"].as_string()).value();
  Room room = server.room("board").value();
  Device courier({});
  Device device(options);
  sync(*courier, url_of(server));
  Tap tap(*courier, *device);

  const std::vector<Value> shapes = device->list("shape").value();
  const std::string moved = shapes.back()["id"].as_string();
  for (std::size_t at = 0; at + 1 < shapes.size(); ++at) {
    const auto move = [&](Transaction& tx) { tx.assign(shapes[at]["id"].as_string(), {"x"}, -1); };
    device->transact(move).value();
  }
  device->flush().value();

  std::vector<std::vector<std::string>> frames;
  for (int x = 1; x <= patches; ++x) {
    room.transact([&](Transaction& tx) { tx.assign(moved, {"x"}, -x); }).value();
    courier->wait_for_room(patience).value();
    frames.push_back(tap.take());
  }
  std::size_t taken = 0;
  Value figures = medians_of(patches, [&]() -> Value {
    const double time = cpu_time_of([&] {
      tap.deliver(frames[taken++]);
      device->flush().value();
    });
    require(std::cmp_equal(-device->get(moved).value().value_or(nullptr)["x"].as_int(), taken),
            "a patch was not applied");
    return {{"ms", time}};
  });
  require(device->status().value().pending == shapes.size() - 1, "the pushes did not stay pending");
  return figures;
}

Value move_on_the_wire(const Value& options) {
  const test::TempFolder folder;
  const Server server = Server::open(folder.path()).value();
  Device device({});
  const std::string id = options["shape"]["id"].as_string();
  device->transact([&](Transaction& tx) { tx.put(options["shape"]); }).value();
  sync(*device, url_of(server));

  const std::uint64_t before = device->status().value().bytes_sent;
  const auto move = [&](Transaction& tx) {
    tx.assign(id, {"x"}, options["x"]);
    tx.assign(id, {"y"}, options["y"]);
  };
  const Ruling ruling = device->wait_for_ruling(device->transact(move).value(), patience).value();
  require(ruling.outcome == Outcome::commit, "the move was refused");
  return {{"bytes", device->status().value().bytes_sent - before}};
}

}  // namespace ferry::bench
