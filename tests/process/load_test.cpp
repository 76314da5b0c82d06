// FERRY_ROOMS sets the size of the herd, which has ten clients in each room.
#include <netinet/in.h>
#include <sys/resource.h>
#include <sys/socket.h>

#include <algorithm>
#include <csignal>
#include <future>
#include <iostream>
#include <sstream>

#include <ferry/ferry.hpp>

#include "tests/process/support/gauges.hpp"
#include "tests/process/support/noise.hpp"
#include "tests/process/support/reserved_port.hpp"
#include "tests/process/support/settings.hpp"
#include "tests/process/support/stalled_reader.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using limits::mib;

constexpr std::size_t clients_per_room = 10;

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

std::string room_name(std::size_t room) { return fmt::format("room-{}", room); }

std::string mark(std::size_t client, int wave) { return fmt::format("{}.{} ", client, wave); }

std::vector<std::string> sorted_words(const std::string& text) {
  std::istringstream stream(text);
  std::vector<std::string> words{std::istream_iterator<std::string>(stream), {}};
  std::ranges::sort(words);
  return words;
}

/// The texts and the counter, which no digest covers.
template <class DocumentOrRoom>
Value shared_values_of(DocumentOrRoom& holder) {
  Value values;
  const auto read = [&](Transaction& tx) {
    values = {{"notes", tx.text("notes").str()},
              {"clause", tx.linear("clause").str()},
              {"edits", tx.counter("edits").value()}};
  };
  holder.transact(read).value();
  return values;
}

class Herd {
 public:
  Herd(std::size_t rooms, const ServeProcess& server) : rooms_(rooms) {
    for (std::size_t client = 0; client < rooms * clients_per_room; ++client) {
      Document& document = clients_.emplace_back(Document::open_in_memory().value());
      const Value log = {{"id", log_id(client)}, {"marks", ""}};
      document.transact([&](Transaction& tx) { tx.put(log); }).value();
    }
    connect(server);
  }

  /// Each drops the link that it has, and dials with no delay.
  void connect(const ServeProcess& server) {
    for (std::size_t client = 0; client < clients_.size(); ++client) {
      clients_[client].connect(server.url(room_name(client % rooms_))).value();
    }
  }

  /// Each client leaves a mark in each lane.
  void edit() {
    for (std::size_t client = 0; client < clients_.size(); ++client) {
      const auto leave_marks = [&](Transaction& tx) {
        tx.append(log_id(client), {"marks"}, mark(client, waves_));
        tx.text("notes").insert(0, mark(client, waves_));
        tx.linear("clause").insert(0, mark(client, waves_));
        tx.counter("edits").add(1);
      };
      clients_[client].transact(leave_marks).value();
    }
    ++waves_;
  }

  /// The first pass brings every edit to the rooms, and the second from there to every client.
  void settle() {
    for (int pass = 0; pass < 2; ++pass) {
      std::vector<std::future<Result<>>> waits;
      waits.reserve(clients_.size());
      for (Document& client : clients_) {
        waits.push_back(
            std::async(std::launch::async, [&] { return client.wait_for_room(patience); }));
      }
      for (auto& wait : waits) wait.get().value();
    }
  }

  void check_against(Server& server) {
    for (std::size_t index = 0; index < rooms_; ++index) {
      CAPTURE(index);
      Room room = server.room(room_name(index)).value();
      const Value values = shared_values_of(room);
      std::string all_marks;
      for (std::size_t client = index; client < clients_.size(); client += rooms_) {
        all_marks += marks_of(client);
        REQUIRE(room.get(log_id(client)).value().value()["marks"] == marks_of(client));
        const Status status = clients_[client].status().value();
        REQUIRE(status.confirmed.digest == room.status().value().confirmed.digest);
        REQUIRE(status.pending + status.undecided + status.refusals == 0);
        REQUIRE(shared_values_of(clients_[client]) == values);
      }
      REQUIRE(sorted_words(values["notes"].as_string()) == sorted_words(all_marks));
      REQUIRE(sorted_words(values["clause"].as_string()) == sorted_words(all_marks));
      REQUIRE(values["edits"] == sorted_words(all_marks).size());
    }
  }

 private:
  static std::string log_id(std::size_t client) { return fmt::format("log:{}", client); }

  std::string marks_of(std::size_t client) const {
    std::string marks;
    for (int wave = 0; wave < waves_; ++wave) marks += mark(client, wave);
    return marks;
  }

  std::size_t rooms_;
  std::vector<Document> clients_;
  int waves_ = 0;
};

}  // namespace

TEST_CASE("1,000 clients in 100 rooms that are all dropped at once come back and converge") {
  const std::size_t rooms = setting("FERRY_ROOMS", is_sanitized ? 10 : 100);
  const std::size_t clients = rooms * clients_per_room;
  if (!has_descriptors_for(clients)) return;
  const TempFolder folder;
  const ReservedPort port;
  std::optional<ServeProcess> server(std::in_place, folder.path(), port.address());
  Herd herd(rooms, *server);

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
    herd.connect(*server);
    eventually([&] { return connections_to(port.number()).size() > clients * 9 / 10; });
    REQUIRE(::kill(server->id(), SIGCONT) == 0);
  });

  server->stop(SIGKILL);
  Server store = Server::open(folder.path()).value();
  herd.check_against(store);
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
