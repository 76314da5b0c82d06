// The long run that scripts/soak starts. FERRY_MINUTES sets its length.
#include <algorithm>
#include <array>
#include <csignal>
#include <deque>
#include <iostream>
#include <thread>

#include <ferry/ferry.hpp>

#include "tests/process/support/gauges.hpp"
#include "tests/process/support/noise.hpp"
#include "tests/process/support/settings.hpp"
#include "tests/process/support/stalled_reader.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using limits::kib;
using limits::mib;

// The run is counted in ticks, so a busy machine makes it longer and not lighter.
constexpr std::uint64_t ticks_per_second = 10;
constexpr std::uint64_t ticks_per_minute = 60 * ticks_per_second;
constexpr std::uint64_t ticks_per_sample = 3 * ticks_per_second;
/// By then every cache, log and history that has a limit has reached it.
constexpr std::uint64_t warm_up_minutes = 4;

/// What may still be added after the warm-up: a fixed amount for the allocator's and LMDB's ups
/// and downs, and what is kept by design for each replica that wrote and each run of erased text.
constexpr std::int64_t slack_bytes = 1 * mib;
/// Its entries, and on a server their copies in the snapshot and the hello of each newcomer.
constexpr std::int64_t bytes_per_replica = 1536;
/// Two spans with their index entries, since it cut another in two, and its edge in the tree.
constexpr std::int64_t bytes_per_erased_run = 512;

double in_mib(std::int64_t bytes) { return static_cast<double>(bytes) / mib; }

struct Footprint {
  static Footprint of(const Running& program, const std::filesystem::path& folder) {
    return {memory_of(program.id()), bytes_in(folder)};
  }

  std::string columns() const {
    return fmt::format("{:7.1f}{:7.1f}{:7.1f}", in_mib(memory.resident), in_mib(memory.heap),
                       in_mib(disk));
  }

  Memory memory;
  std::int64_t disk = 0;
};

struct Sample {
  std::int64_t allowance() const {
    return replicas * bytes_per_replica + erased_runs * bytes_per_erased_run;
  }

  Footprint server;
  Footprint device;
  std::int64_t replicas = 0;
  std::int64_t erased_runs = 0;
};

/// A server, and a device on disk that stays in its room "site" throughout.
struct Watched {
  Watched() { device.sync_with(server.url()); }

  Sample sample() const {
    return {Footprint::of(server, folder / "rooms"), Footprint::of(device, folder / "device"),
            replicas, erased_runs};
  }

  Document join(const std::string& room = "site") {
    Document document = Document::open_in_memory({.undo_depth = 0}).value();
    document.connect(server.url(room)).value();
    ++replicas;
    return document;
  }

  TempFolder folder;
  ServeProcess server{folder / "rooms"};
  RpcProcess device{folder / "device"};
  std::int64_t replicas = 0;
  std::int64_t erased_runs = 0;
};

/// Leaves nothing behind but the replica's own entries, and a count.
void sign_in(Transaction& tx, std::uint64_t serial) {
  tx.put({{"id", "visit:last"}, {"serial", serial}});
  tx.counter("visits").add(1);
}

/// Types in a new place each time, and erases at the start, so that the text keeps its length.
void retype(Transaction& tx, std::uint64_t serial) {
  constexpr std::size_t length = 1024;
  SharedText notes = tx.text("notes");
  notes.insert(serial * 7919 % (notes.size().code_points + 1), noise(16, serial));
  if (const std::size_t now = notes.size().code_points; now > length) notes.erase(0, now - length);
}

class Churn {
 public:
  explicit Churn(Watched& watched) : watched_(watched) {}

  void tick(std::uint64_t now) {
    edit_as_resident(now);
    edit_on_device(now);
    if (now % 5 == 0) replace_visitor(now);
    if (now % (5 * ticks_per_second) == 0) visit_side_room(now);
    if (now % ticks_per_second == 0 && !stalled_.ping()) {
      stalled_ = StalledReader(port_of(watched_.server), "site");
      ++cut_offs_;
    }
  }

  int cut_offs() const { return cut_offs_; }

  void check_that_all_agree() {
    visitors_.push_back(std::move(resident_));
    RpcProcess& device = watched_.device;
    for (int pass = 0; pass < 2; ++pass) {
      for (Document& client : visitors_) client.wait_for_room(patience).value();
      device.wait_for("room");
    }
    REQUIRE(watched_.server.stop(SIGTERM).status == 0);
    Server store = Server::open(watched_.folder / "rooms").value();
    const Room room = store.room("site").value();
    const std::uint64_t digest = room.status().value().confirmed.digest;
    CHECK(room.read(SharedKind::counter, "visits").value() == visits_);

    const Value status = device.call("status");
    CHECK(status["digest"] == fmt::format("{:016x}", digest));
    CHECK(status["pending"] == 0);
    CHECK(status["refusals"] == 0);
    CHECK(device.notes() == room.read(SharedKind::text, "notes").value());
    CHECK((device.read("map", "cells") == room.read(SharedKind::map, "cells").value()));
    for (const Document& client : visitors_) {
      CHECK(client.status().value().confirmed.digest == digest);
      CHECK(client.status().value().pending + client.status().value().refusals == 0);
      CHECK(client.read(SharedKind::text, "notes").value() == device.notes());
      CHECK((client.read(SharedKind::map, "cells").value() == device.read("map", "cells")));
    }
  }

 private:
  /// Records and keys have names that are never used again, and last for five seconds.
  void edit_as_resident(std::uint64_t now) {
    constexpr std::uint64_t per_tick = 8;
    constexpr std::uint64_t alive = 5 * ticks_per_second * per_tick;
    for (std::uint64_t serial = now * per_tick; serial < (now + 1) * per_tick; ++serial) {
      const auto create_and_delete = [&](Transaction& tx) {
        tx.put({{"id", fmt::format("shape:{}", serial)}, {"data", noise(512, serial)}});
        tx.map("cells").set(std::to_string(serial), noise(512, serial));
        if (serial < alive) return;
        tx.remove(fmt::format("shape:{}", serial - alive));
        tx.map("cells").erase(std::to_string(serial - alive));
      };
      resident_.transact(create_and_delete).value();
    }
    resident_.set_presence({{"tick", now}}).value();
  }

  void edit_on_device(std::uint64_t now) {
    constexpr std::size_t clause_length = 8 * kib;
    const Array ops{
        {{"op", "put"}, {"record", {{"id", fmt::format("note:{}", now + 1)}}}},
        {{"op", "remove"}, {"id", fmt::format("note:{}", now)}},
        {{"op", "linear.splice"},
         {"name", "clause"},
         {"at", 0},
         {"remove", now == 0 ? 0 : clause_length},
         {"insert", noise(clause_length, now)}},
    };
    watched_.device.call("mark");
    watched_.device.transact(to_json(ops));
    watched_.device.call("set_presence", to_json({{"value", now}}));
  }

  void replace_visitor(std::uint64_t now) {
    constexpr std::size_t at_once = 4;
    if (visitors_.size() == at_once) {
      visitors_.front().wait_for_room(patience).value();
      visitors_.pop_front();
    }
    for (Document& visitor : visitors_) {
      visitor.transact([&](Transaction& tx) { retype(tx, now); }).value();
      ++watched_.erased_runs;
    }
    Document& newcomer = visitors_.emplace_back(watched_.join());
    newcomer.transact([&](Transaction& tx) { sign_in(tx, now); }).value();
    newcomer.set_presence({{"since", now}}).value();
    ++visits_;
  }

  /// Each is visited once a minute, and is unloaded in between.
  void visit_side_room(std::uint64_t now) {
    Document visitor = watched_.join(fmt::format("side-{}", now % ticks_per_minute));
    visitor.transact([&](Transaction& tx) { sign_in(tx, now); }).value();
    visitor.wait_for_room(patience).value();
  }

  Watched& watched_;
  Document resident_ = watched_.join();
  std::deque<Document> visitors_;
  StalledReader stalled_{port_of(watched_.server), "site"};
  int visits_ = 0;
  int cut_offs_ = 0;
};

struct Gauge {
  std::string_view name;
  std::int64_t (*read)(const Sample& sample);
};

// The rest of what is resident is mapped files: the program, and no more than the store.
constexpr std::array<Gauge, 4> gauges{{
    {"server heap", [](const Sample& sample) { return sample.server.memory.heap; }},
    {"server disk", [](const Sample& sample) { return sample.server.disk; }},
    {"device heap", [](const Sample& sample) { return sample.device.memory.heap; }},
    {"device disk", [](const Sample& sample) { return sample.device.disk; }},
}};

/// No peak after the warm-up may pass the peak during it by more than the allowance.
void check_level(const std::vector<Sample>& samples) {
  const auto warm = samples.begin() + warm_up_minutes * ticks_per_minute / ticks_per_sample;
  const std::int64_t allowed = slack_bytes + samples.back().allowance() - warm->allowance();
  for (const Gauge& gauge : gauges) {
    const std::int64_t before =
        gauge.read(*std::ranges::max_element(samples.begin(), warm, {}, gauge.read));
    const std::int64_t after =
        gauge.read(*std::ranges::max_element(warm, samples.end(), {}, gauge.read));
    std::cout << fmt::format("{}: peak {:+.2f} MiB after the warm-up, of {:.2f} allowed\n",
                             gauge.name, in_mib(after - before), in_mib(allowed));
    CHECK(after - before <= allowed);
  }
}

/// Repeats something on a server and a device that do nothing else, to find what it leaves.
void check_cost(std::string_view what, int count, std::int64_t most, Watched& watched,
                const std::function<void(std::uint64_t serial)>& repeat) {
  std::uint64_t serial = 0;
  const auto sample_after = [&](int times) {
    for (; times > 0; --times) repeat(++serial);
    watched.device.wait_for("room");
    return watched.sample();
  };
  const Sample before = sample_after(count / 2);
  const Sample after = sample_after(count);
  for (const Gauge& gauge : gauges) {
    const std::int64_t each = (gauge.read(after) - gauge.read(before)) / count;
    std::cout << fmt::format("{}: {} bytes for each {}\n", gauge.name, each, what);
    CHECK(each <= most);
  }
}

}  // namespace

TEST_CASE("a replica that wrote and a run of erased text each leave little behind", "[.soak]") {
  Watched watched;
  SECTION("replicas") {
    // One at a time, since a snapshot on its way takes memory for each replica too.
    check_cost("replica", 2'000, bytes_per_replica, watched, [&](std::uint64_t serial) {
      Document visitor = watched.join();
      visitor.transact([&](Transaction& tx) { sign_in(tx, serial); }).value();
      visitor.wait_for_room(patience).value();
    });
  }
  SECTION("text") {
    Document typist = watched.join();
    check_cost("run of erased text", 50'000, bytes_per_erased_run, watched,
               [&](std::uint64_t serial) {
                 typist.transact([&](Transaction& tx) { retype(tx, serial); }).value();
                 if (serial % 1'000 == 0) typist.wait_for_room(patience).value();
               });
  }
}

TEST_CASE("memory and disk stay level through churn, with a reader that never reads", "[.soak]") {
  const std::uint64_t minutes = setting("FERRY_MINUTES", 10);
  REQUIRE(minutes > warm_up_minutes);
  Watched watched;
  Churn churn(watched);
  std::vector<Sample> samples;
  std::cout << "              server, MiB          device, MiB\n"
               "minute    RSS   heap   disk    RSS   heap   disk  replicas  rooms  cut-offs\n";
  const auto start = std::chrono::steady_clock::now();
  for (std::uint64_t now = 0; now <= minutes * ticks_per_minute; ++now) {
    std::this_thread::sleep_until(start + now * std::chrono::milliseconds(1000 / ticks_per_second));
    churn.tick(now);
    if (now % ticks_per_sample == 0) samples.push_back(watched.sample());
    if (now % ticks_per_minute != 0) continue;
    const Sample& last = samples.back();
    std::cout << fmt::format("{:6}{}{}{:10}{:7}{:10}\n", now / ticks_per_minute,
                             last.server.columns(), last.device.columns(), last.replicas,
                             metric(watched.server, "rooms"), churn.cut_offs())
              << std::flush;
  }
  check_level(samples);
  CHECK(churn.cut_offs() > 0);
  CHECK(metric(watched.server, "rooms") < 13);
  churn.check_that_all_agree();
}

}  // namespace ferry::test
