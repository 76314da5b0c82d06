// Shows which costs grow with the size of a document or of its backlog, and which do not.
#include <algorithm>
#include <ctime>
#include <future>

#include <fmt/core.h>

#include <ferry/ferry.hpp>

#include "core/limits.hpp"
#include "tests/simulation/network.hpp"
#include "tests/support/temp_folder.hpp"

namespace ferry::bench {
namespace {

using simulation::require;

constexpr std::chrono::minutes patience{5};

/// The processor time of all threads, in microseconds.
template <class Work>
double cpu_time_of(Work work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) * 1e6 / CLOCKS_PER_SEC;
}

template <class Measure>
double median_of(std::size_t runs, Measure measure) {
  std::vector<double> figures(runs);
  std::ranges::generate(figures, measure);
  std::ranges::sort(figures);
  return figures[runs / 2];
}

std::string shape_id(std::size_t number) { return fmt::format("shape:{:021}", number * 7919); }

Value shape(std::size_t number) {
  return {{"id", shape_id(number)},
          {"typeName", "shape"},
          {"type", "geo"},
          {"parentId", "page:page"},
          {"x", static_cast<double>(number) + 0.5},
          {"y", 0.25},
          {"rotation", 0},
          {"opacity", 1},
          {"index", "a1"},
          {"isLocked", false},
          {"meta", Object()},
          {"props",
           {{"geo", "rectangle"},
            {"w", 120.5},
            {"h", 80.5},
            {"color", "black"},
            {"fill", "none"},
            {"dash", "draw"},
            {"size", "m"},
            {"font", "draw"},
            {"align", "middle"},
            {"text", fmt::format("Shape {}", number)}}}};
}

/// A device takes another writer's move and commits it, in memory, while its own pushes wait.
double incoming_ruling(std::size_t pending) {
  simulation::Network network;
  simulation::RoomHost room("bench", nullptr, network.now());
  simulation::DeviceHost device(simulation::empty_disk(), ReplicaId{1});
  room.node().edit([](rebase::Draft& draft) { draft.put(shape(0)); });
  const engine::LinkId link = network.link(room, device);
  network.settle();
  device.node().set_congested(link, true);
  device.node().set_watching({.changes = true});
  for (std::size_t number = 1; number <= pending; ++number) {
    device.node().edit([&](rebase::Draft& draft) { draft.put(shape(number)); }, network.now());
  }
  network.flush(device);
  device.node().take_events();

  constexpr std::size_t moves = 2000;
  int x = 0;
  return median_of(9, [&] {
    for (std::size_t move = 0; move < moves; ++move) {
      room.node().edit([&](rebase::Draft& draft) { draft.assign(shape_id(0), {"x"}, ++x); });
      network.pass_time(limits::room_batch_interval);
      network.flush(room);
    }
    const double time = cpu_time_of([&] {
      while (network.deliver(link, 1)) network.flush(device);
    });
    require(device.node().take_events().size() == moves, "a move did not arrive");
    require(device.records().pending().size() == pending, "the pushes did not stay pending");
    return time / moves;
  });
}

/// A keystroke is made, committed in memory, sent, and applied by the room.
double keystroke(std::size_t replicas) {
  simulation::Network network;
  simulation::RoomHost room("bench", nullptr, network.now());
  simulation::DeviceHost device(simulation::empty_disk(), ReplicaId{1});
  std::size_t length = 0;
  const auto type = [&](crdt::Draft& draft) {
    draft.splice(SharedKind::text, "notes", length++, 0, "a");
  };
  for (std::uint64_t id = 2; id <= replicas; ++id) {
    crdt::Draft draft(device.node().shared(), ReplicaId{id}, {}, {});
    type(draft);
    draft.commit();
  }
  const engine::LinkId link = network.link(device, room);
  network.settle();

  constexpr std::size_t keystrokes = 20'000;
  return median_of(9, [&] {
    const double time = cpu_time_of([&] {
      for (std::size_t count = 0; count < keystrokes; ++count) {
        device.node().edit([&](engine::Draft& draft) { type(draft.shared()); }, network.now());
        network.flush(device);
        network.deliver(link, 1);
        network.flush(room);
      }
    });
    require(
        room.node().shared().state().read(SharedKind::text, "notes") == std::string(length, 'a'),
        "a keystroke did not arrive");
    return time / keystrokes;
  });
}

/// A server and a device on LMDB and loopback.
struct Site {
  explicit Site(Rule rule = nullptr)
      : server(Server::open(folder / "server", {.rule = std::move(rule)}).value()) {}

  Document open() const { return Document::open(folder / "device").value(); }

  void sync(Document& document) const {
    document.connect(server.url() + "/rooms/bench").value();
    document.wait_for_room(patience).value();
    document.flush().value();
    const Status status = document.status().value();
    require(status.pending == 0 && status.refusals == 0, "the room did not commit every push");
  }

  test::TempFolder folder;
  Server server;
};

/// Both sides' time for each push of a backlog that is all on one record.
double drain(std::size_t pushes, const Rule& rule) {
  return median_of(3, [&] {
    const Site site(rule);
    Document document = site.open();
    document.transact([](Transaction& tx) { tx.put(shape(0)); }).value();
    for (std::size_t number = 1; number < pushes; ++number) {
      const char* field = number % 2 == 0 ? "x" : "y";  // In turn, so that none is squashed.
      document.transact([&](Transaction& tx) { tx.assign(shape_id(0), {field}, number); }).value();
    }
    document.flush().value();
    require(document.status()->pending == pushes, "pushes were squashed");
    const double time = cpu_time_of([&] { site.sync(document); });
    require(document.get(shape_id(0)).value().value_or(nullptr)["y"] == pushes - 1,
            "the last push is missing");
    return time / static_cast<double>(pushes);
  });
}

/// The same, if each push makes the record longer.
double drain_appends(std::size_t pushes) {
  return median_of(3, [&] {
    const Site site;
    Document document = site.open();
    document.transact([](Transaction& tx) { tx.put({{"id", "log:1"}, {"lines", Array()}}); })
        .value();
    for (std::size_t number = 1; number < pushes; ++number) {
      document
          .transact([&](Transaction& tx) { tx.append("log:1", {"lines"}, Array{number}); },
                    HistoryMode::ignore)
          .value();
    }
    document.flush().value();
    const double time = cpu_time_of([&] { site.sync(document); });
    require(
        document.get("log:1").value().value_or(nullptr)["lines"].as_array().size() == pushes - 1,
        "an append is missing");
    return time / static_cast<double>(pushes);
  });
}

void count_edits(const Proposal& /*proposal*/, Transaction& room) {
  room.assign(shape_id(0), {"edits"},
              room.get(shape_id(0)).value_or(nullptr)["edits"].as_int() + 1);
}

double open_and_read_one(std::size_t shapes, bool is_confirmed) {
  const Site site;
  {
    Document document = site.open();
    for (std::size_t number = 0; number < shapes; ++number) {
      document.transact([&](Transaction& tx) { tx.put(shape(number)); }).value();
    }
    if (is_confirmed) site.sync(document);
  }
  return median_of(51, [&] {
    std::optional<Document> document;
    std::optional<Value> record;
    const double time = cpu_time_of(
        [&] { record = document.emplace(site.open()).get(shape_id(shapes / 2)).value(); });
    require(record == shape(shapes / 2), "the wrong record was read");
    return time;
  });
}

template <class Target>
void splice(Target& target, std::size_t at, std::size_t remove, std::string_view insert) {
  target.transact([&](Transaction& tx) { tx.linear("clause").splice(at, remove, insert); }).value();
}

/// Both sides' time for a new document to join a room with a linear text of 1,000 characters.
double join_linear_text(std::size_t edits) {
  Site site;
  Room room = site.server.room("bench").value();
  splice(room, 0, 0, std::string(1000, 'a'));
  for (std::size_t count = 1; count < edits; ++count) splice(room, count % 1000, 1, "b");
  room.flush().value();
  return median_of(51, [&] {
    Document document = Document::open_in_memory().value();
    const double time = cpu_time_of([&] { site.sync(document); });
    const auto check = [&](Transaction& tx) {
      require(tx.linear("clause").history_length() == edits, "the text did not arrive");
    };
    document.transact(check).value();
    return time;
  });
}

/// How long an edit in another room waits for its ruling while two long backlogs are rebased.
void report_linear_rebase(bool is_at_once) {
  constexpr std::size_t edits = 10'000;
  using std::chrono::steady_clock;
  const Site site;
  Document ada = site.open();
  Document bo = Document::open(site.folder / "bo").value();
  Document bystander = Document::open_in_memory().value();
  bystander.connect(site.server.url() + "/rooms/other").value();
  bystander.wait_for_room(patience).value();
  splice(ada, 0, 0, "|");
  for (Document* document : {&ada, &bo}) {
    site.sync(*document);
    document->disconnect().value();
  }
  for (std::size_t count = 0; count < edits; ++count) {
    splice(ada, 0, 0, "a");
    splice(bo, 1, 0, "b");
  }
  if (!is_at_once) site.sync(bo);

  const auto start = steady_clock::now();
  for (Document* document : {&ada, &bo})
    document->connect(site.server.url() + "/rooms/bench").value();
  auto rebased = std::async(std::launch::async, [&] {
    for (Document* document : {&ada, &bo}) document->wait_for_room(patience).value();
    return std::chrono::duration<double>(steady_clock::now() - start).count();
  });
  std::chrono::duration<double, std::milli> longest{};
  for (std::size_t number = 0;
       rebased.wait_for(std::chrono::seconds(0)) != std::future_status::ready; ++number) {
    const auto made = steady_clock::now();
    const EditId edit = bystander.transact([&](Transaction& tx) { tx.put(shape(number)); }).value();
    bystander.wait_for_ruling(edit, patience).value();
    longest = std::max<decltype(longest)>(longest, steady_clock::now() - made);
  }
  site.sync(ada);
  ada.transact([](Transaction& tx) {
       require(tx.linear("clause").size().utf8 == (2 * edits) + 1, "an edit was dropped");
     })
      .value();
  fmt::print("| {} | {:.2f} s | {:.0f} ms |\n",
             is_at_once ? "Both reconnect at once" : "The others are committed already",
             rebased.get(), longest.count());
}

void report(std::string_view work, std::size_t small, std::size_t large,
            const std::function<double(std::size_t)>& measure) {
  const double at_small = measure(small);
  const double at_large = measure(large);
  fmt::print("| {} | {}: {:.1f} µs | {}: {:.1f} µs | {:.2f} |\n", work, small, at_small, large,
             at_large, at_large / at_small);
}

void run() {
  fmt::print("| Work, in processor time | Small | Large | Ratio |\n|---|---|---|---|\n");
  report("An incoming ruling, by pushes pending on other records", 100, 100'000, incoming_ruling);
  report("A keystroke, by replicas that have written", 2, 10'000, keystroke);
  report("Each push of a backlog on one record", 10'000, 100'000,
         [](std::size_t pushes) { return drain(pushes, nullptr); });
  report("The same, if each appends to an array", 3'000, 30'000, drain_appends);
  report("The same, with a rule that adds to every push", 10'000, 100'000,
         [](std::size_t pushes) { return drain(pushes, count_edits); });
  report("Opening and reading one record, by confirmed shapes", 100, 100'000,
         [](std::size_t shapes) { return open_and_read_one(shapes, true); });
  report("The same, by pending shapes", 100, 100'000,
         [](std::size_t shapes) { return open_and_read_one(shapes, false); });
  report("Joining a linear text, by edits in its history", 1'000, 100'000, join_linear_text);

  fmt::print(
      "\n| 10,000 linear edits against 10,000 others | Wall time | Longest ruling in another room "
      "|\n|---|---|---|\n");
  report_linear_rebase(false);
  report_linear_rebase(true);
}

}  // namespace
}  // namespace ferry::bench

int main() {
  try {
    ferry::bench::run();
    return 0;
  } catch (const std::exception& failure) {
    fmt::print(stderr, "{}\n", failure.what());
    return 1;
  }
}
