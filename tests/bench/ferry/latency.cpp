#include <fcntl.h>
#include <unistd.h>

#include <future>
#include <random>
#include <semaphore>
#include <thread>

#include "net/dialer.hpp"
#include "net/listener.hpp"
#include "tests/bench/ferry/measure.hpp"
#include "tests/bench/ferry/workloads.hpp"

namespace ferry::bench {
namespace {

using std::chrono::steady_clock;

constexpr int trips = 300;
/// Longer than the room waits between two sends, as the gap between two of a person's edits is.
constexpr std::chrono::milliseconds pause{20};

/// Times a step that ends when something releases the semaphore.
Value time_trips(std::counting_semaphore<>& arrived, const std::function<void(int)>& start) {
  std::vector<double> times;
  for (int trip = 0; trip < trips; ++trip) {
    std::this_thread::sleep_for(pause);
    times.push_back(wall_time_of([&] {
      start(trip);
      require(arrived.try_acquire_for(patience), "nothing arrived");
    }));
  }
  return spread_of(times);
}

Value time_echoes() {
  std::counting_semaphore<> arrived(0);
  std::unique_ptr<net::Connection> near;
  std::unique_ptr<net::Connection> far;
  net::Loop client;
  net::Loop server;
  std::optional<net::Listener> listener;
  std::optional<net::Dialer> dialer;
  const auto echo = [&](std::unique_ptr<net::Connection> connection) {
    far = std::move(connection);
    far->start({.on_frame = [&](std::string_view frame) { far->send(std::string(frame)); }});
  };
  const auto listen = [&](std::unique_ptr<net::Connection> connection) {
    near = std::move(connection);
    near->start({.on_frame = [&](std::string_view /*frame*/) { arrived.release(); }});
    arrived.release();
  };
  server.run_and_wait([&] {
    listener.emplace(server,
                     net::ListenOptions{.address = net::parse_address("127.0.0.1:0"),
                                        .answer = [&](const auto&) { return net::Upgrade{echo}; }});
  });
  const auto url = net::parse_url("ws://127.0.0.1:" + std::to_string(listener->port()) + "/");
  client.run_and_wait(
      [&] { dialer.emplace(client, net::DialOptions{.url = url, .on_connection = listen}); });
  require(arrived.try_acquire_for(patience), "the echo did not connect");

  Value figures = time_trips(
      arrived, [&](int /*trip*/) { client.post([&] { near->send(std::string(72, 'e')); }); });
  client.run_and_wait([&] { near.reset(), dialer.reset(); });
  server.run_and_wait([&] { far.reset(), listener.reset(); });
  return figures;
}

Value time_syncs() {
  const test::TempFolder folder;
  const int file = ::open((folder / "file").c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0600);
  std::counting_semaphore<> arrived(0);
  Value figures = time_trips(arrived, [&](int trip) {
    const std::string page(4096, static_cast<char>(trip));
    require(::pwrite(file, page.data(), page.size(), 0) > 0 && ::fdatasync(file) == 0,
            "cannot write");
    arrived.release();
  });
  ::close(file);
  return figures;
}

/// Makes an edit each millisecond. One that is held up counts against all that were due meanwhile.
Value time_edits(const std::function<bool()>& is_over, const std::function<void()>& edit) {
  std::vector<double> times;
  for (auto due = steady_clock::now(); !is_over() || due < steady_clock::now();
       due += std::chrono::milliseconds(1)) {
    const bool is_late = due < steady_clock::now();
    std::this_thread::sleep_until(due);
    const auto start = is_late ? due : steady_clock::now();
    edit();
    times.push_back(std::chrono::duration<double, std::milli>(steady_clock::now() - start).count());
  }
  return spread_of(times);
}

double wake_ups() {
  double count = 0;
  for (const auto& thread : std::filesystem::directory_iterator("/proc/self/task")) {
    if (thread.path().filename() != std::to_string(::getpid()))
      count += proc_status(thread.path() / "status", "voluntary_ctxt_switches");
  }
  return count;
}

}  // namespace

Value edit_to_visible(const Value& options) {
  const PeerOptions peers{"the key of this benchmark"};
  std::counting_semaphore<> arrived(0);
  Device writer(options);
  Device reader(options);
  if (options["room"].is_string()) {
    for (Device* device : {&writer, &reader}) sync(**device, options["room"].as_string());
  } else {
    const std::uint16_t port = reader->listen("127.0.0.1:0", peers).value();
    writer->dial("127.0.0.1:" + std::to_string(port), peers).value();
    writer->wait_for_peers(patience).value();
  }
  const Subscription watching = reader->on_change([&](const Change&) { arrived.release(); });
  Value figures = time_trips(arrived, [&](int trip) {
    writer->transact([&](Transaction& tx) { tx.put({{"id", "shape:1"}, {"x", trip}}); }).value();
  });
  require(reader->get("shape:1").value().value_or(nullptr)["x"] == trips - 1, "an edit is missing");
  return figures;
}

Value bare_costs(const Value& /*options*/) {
  return {{"echo", time_echoes()}, {"fdatasync", time_syncs()}};
}

Value edits_during_first_sync(const Value& options) {
  Device device(options);
  auto syncing =
      std::async(std::launch::async, [&] { sync(*device, options["room"].as_string()); });
  int count = 0;
  Value figures = time_edits(
      [&] { return syncing.wait_for(std::chrono::seconds(0)) == std::future_status::ready; },
      [&] {
        device->transact([&](Transaction& tx) { tx.put({{"id", "note:1"}, {"n", ++count}}); })
            .value();
      });
  syncing.get();
  require(device->get(options["last"]["id"].as_string()).value() == options["last"],
          "the last shape is missing");
  return figures;
}

// A text of a megabyte, in which each edit replaces a kilobyte, is compacted about once a second.
Value edits_during_compaction(const Value& options) {
  constexpr std::size_t text_bytes = 1'000'000;
  constexpr std::size_t edit_bytes = 1'000;
  constexpr int edits = 6'000;
  std::minstd_rand dice(options["seed"].as_int());
  const auto words = [&](std::size_t bytes) {
    std::string text(bytes, ' ');
    for (char& letter : text) letter = static_cast<char>('a' + (dice() % 26));
    return text;
  };
  Device device(options);
  device->transact([&](Transaction& tx) { tx.text("t").insert(0, words(text_bytes)); }).value();
  device->flush().value();
  int count = 0;
  const std::string typed = words(edit_bytes);
  Value figures = time_edits(
      [&] { return count >= edits; },
      [&] {
        const std::size_t at = dice() % (text_bytes - edit_bytes);
        device->transact([&](Transaction& tx) { tx.text("t").splice(at, edit_bytes, typed); })
            .value();
        ++count;
      });
  device->flush().value();
  require(device->status().value().bytes_stored < text_bytes + (edits * edit_bytes),
          "the log was never compacted");
  return figures;
}

Value idle_wake_ups(const Value& options) {
  constexpr std::chrono::seconds watched{10};
  Device device(options);
  device->transact([](Transaction& tx) { tx.put({{"id", "task:1"}}); }).value();
  if (options["room"].is_string()) sync(*device, options["room"].as_string());
  device->flush().value();
  std::this_thread::sleep_for(pause);
  const double before = wake_ups();
  std::this_thread::sleep_for(watched);
  return {{"perSecond", (wake_ups() - before) / watched.count()}};
}

}  // namespace ferry::bench
