#include <csignal>
#include <iostream>

#include "tests/postgres/database.hpp"
#include "tests/process/support/gauges.hpp"
#include "tests/process/support/herd.hpp"
#include "tests/process/support/reserved_port.hpp"
#include "tests/process/support/settings.hpp"

namespace ferry::test {

TEST_CASE(
    "300 clients in 30 rooms lose and double nothing as servers and the database come and go") {
  const std::size_t rooms = setting("FERRY_ROOMS", is_sanitized ? 10 : 30);
  Database& database = Database::emptied();
  const ReservedPort front;
  const std::array<ReservedPort, 4> ports;
  std::array<std::optional<Member>, 4> servers;
  std::vector<std::string> addresses;
  addresses.reserve(ports.size());
  for (const ReservedPort& port : ports) addresses.push_back(port.address());
  const auto start = [&](std::size_t at) { servers.at(at).emplace(database, addresses[at]); };
  for (std::size_t at = 0; at < 3; ++at) start(at);
  const Proxy proxy(front.address(), addresses);

  const std::string url = "ws://" + front.address() + "/rooms/";
  const DocumentOptions sharing{.runtime = SharedRuntime::start().value()};
  Herd herd(rooms, url, sharing);
  const auto visit = [&](const std::string& name) {
    Document visitor = Document::open_in_memory(sharing).value();
    visitor.connect(url + name).value();
    return visitor;
  };
  const auto holders = [&] {
    return database.number(
        "SELECT count(DISTINCT holder) FROM ferry_rooms JOIN ferry_sessions ON holder = "
        "ferry_sessions.id");
  };

  // The time is until every client has had rulings on edits from before and after the event, and a
  // newcomer has been served in each room.
  const auto come_through = [&](std::string_view event, const std::function<void()>& happen) {
    herd.edit();
    const auto began = std::chrono::steady_clock::now();
    happen();
    herd.edit();
    std::vector<Document> newcomers;
    newcomers.reserve(rooms);
    for (std::size_t room = 0; room < rooms; ++room) newcomers.push_back(visit(room_name(room)));
    for (Document& newcomer : newcomers) newcomer.wait_for_room(patience).value();
    herd.settle();
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - began;
    std::cout << fmt::format("all served {:.1f} s after {}, by {} servers\n", taken.count(), event,
                             holders());
  };
  const auto await_proxy = [&](std::size_t at) { proxy.await_up(at + 1); };

  come_through("they first came", [] {});
  REQUIRE(holders() > 1);
  come_through("a server was killed", [&] { servers[0]->stop(SIGKILL); });
  come_through("a server was frozen", [&] { REQUIRE(::kill(servers[1]->id(), SIGSTOP) == 0); });
  REQUIRE(holders() == 1);
  come_through("it was woken", [&] {
    REQUIRE(::kill(servers[1]->id(), SIGCONT) == 0);
    await_proxy(1);
  });
  come_through("a server was added", [&] {
    start(3);
    await_proxy(3);
  });
  REQUIRE(holders() > 1);
  come_through("PostgreSQL crashed and was restarted", [&] {
    database.stop();
    database.start();
  });

  // What is checked must come from the database.
  for (const std::size_t at : {1U, 2U, 3U}) servers.at(at)->stop(SIGKILL);
  start(0);
  herd.settle();
  herd.check_against([&](const std::string& name) {
    Document witness = visit(name);
    witness.wait_for_room(patience).value();
    return witness;
  });
}

}  // namespace ferry::test
