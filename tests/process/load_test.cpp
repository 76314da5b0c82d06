// FERRY_ROOMS sets the size of the herd, which has ten clients in each room.
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <csignal>
#include <iostream>

#include <ferry/ferry.hpp>

#include "tests/process/support/gauges.hpp"
#include "tests/process/support/herd.hpp"
#include "tests/process/support/noise.hpp"
#include "tests/process/support/reserved_port.hpp"
#include "tests/process/support/settings.hpp"
#include "tests/process/support/stalled_reader.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using limits::mib;

/// Each document has a socket, and three descriptors for its loop.
bool has_descriptors_for(std::size_t clients) {
  rlimit files{};
  ::getrlimit(RLIMIT_NOFILE, &files);
  files.rlim_cur = files.rlim_max;
  if (::setrlimit(RLIMIT_NOFILE, &files) == 0 && files.rlim_cur > 5 * clients) return true;
  std::cout << "SKIPPED: " << clients << " clients need more open files than are allowed\n";
  return false;
}

/// This process's sockets that are connected to that port.
std::vector<int> connections_to(std::uint16_t port) {
  std::vector<int> sockets;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    const int descriptor = std::stoi(entry.path().filename());
    sockaddr_in far_end{};
    socklen_t size = sizeof far_end;
    if (::getpeername(descriptor, reinterpret_cast<sockaddr*>(&far_end), &size) == 0 &&
        far_end.sin_family == AF_INET && ntohs(far_end.sin_port) == port) {
      sockets.push_back(descriptor);
    }
  }
  return sockets;
}

}  // namespace

TEST_CASE("1,000 clients in 100 rooms that are all dropped at once come back and converge") {
  const std::size_t rooms = setting("FERRY_ROOMS", is_sanitized ? 10 : 100);
  const std::size_t clients = rooms * clients_per_room;
  if (!has_descriptors_for(clients)) return;
  const TempFolder folder;
  const ReservedPort port;
  std::optional<ServeProcess> server(std::in_place, folder.path(), port.address());
  Herd herd(rooms, server->url(""));

  const auto come_through = [&](std::string_view event, const std::function<void()>& happen) {
    herd.edit();
    happen();
    const auto start = std::chrono::steady_clock::now();
    herd.edit();
    herd.settle();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    std::cout << fmt::format(
        "{} clients in step {:.1f} s after {}; the server has {} MiB, and {} failed handshakes\n",
        clients, taken.count(), event, memory_of(server->id()).resident >> 20,
        metric(*server, "failed_handshakes_total"));
  };
  come_through("they first came", [] {});
  come_through("their connections were cut", [&] {
    for (const int socket : connections_to(port.number())) ::shutdown(socket, SHUT_RDWR);
  });
  REQUIRE(metric(*server, "connections_total") >= std::int64_t(2 * clients));
  come_through("the server was killed", [&] {
    server->stop(SIGKILL);
    server.emplace(folder.path(), port.address());
  });
  // Their backoff spreads them out. Here it cannot, as they all queue at a server that is frozen.
  come_through("they all knocked in one instant", [&] {
    REQUIRE(::kill(server->id(), SIGSTOP) == 0);
    herd.connect();
    eventually([&] { return connections_to(port.number()).size() > clients * 9 / 10; });
    REQUIRE(::kill(server->id(), SIGCONT) == 0);
  });

  server->stop(SIGKILL);
  Server store = Server::open(folder.path()).value();
  herd.check_against([&](const std::string& name) { return store.room(name).value(); });
}

TEST_CASE("a client that stops reading costs the room little memory, and the others go on") {
  const TempFolder folder;
  const ServeProcess server(folder.path());
  const StalledReader stalled(port_of(server), "site");
  Document writer = Document::open_in_memory({.undo_depth = 0}).value();
  Document reader = Document::open_in_memory().value();
  writer.connect(server.url()).value();
  reader.connect(server.url()).value();

  std::uint64_t serial = 0;
  const auto send_through_room = [&](std::size_t bytes) {
    constexpr std::size_t step = 1 * mib;
    for (std::size_t sent = 0; sent < bytes; sent += step) {
      const Value photo = {{"id", "photo:1"}, {"data", noise(step, ++serial)}};
      writer.transact([&](Transaction& tx) { tx.put(photo); }).value();
      writer.wait_for_room(patience).value();
      reader.wait_for_room(patience).value();
      REQUIRE((reader.get("photo:1").value() == photo));
      stalled.ping();
    }
  };
  // That fills the room's caches, and the system's buffers for the socket.
  send_through_room(24 * mib);
  REQUIRE(metric(server, "connections") == 3);
  const std::int64_t heap = memory_of(server.id()).heap;
  send_through_room(64 * mib);
  if (!is_sanitized) CHECK(memory_of(server.id()).heap < heap + std::int64_t{12 * mib});
}

}  // namespace ferry::test
