#include <csignal>

#include "tests/cli/support/processes.hpp"
#include "tests/engine/fixtures.hpp"
#include "tests/postgres/database.hpp"
#include "tests/process/support/gauges.hpp"
#include "tests/process/support/noise.hpp"

namespace ferry::test {
namespace {

void meet(Document& device, const std::string& url) {
  device.connect(url).value();
  device.wait_for_room(patience).value();
}

void await_refusal(Document& device, std::string_view words) {
  await_status(device, [&](const Status& status) {
    return status.room_error && status.room_error->message.find(words) != std::string::npos;
  });
}

TEST_CASE("a server tells a client to retry until the holder's last client leaves, or it stops") {
  const Database& database = Database::emptied();
  Member holder(database);
  const Member other(database);
  Document early = new_document();
  Document late = new_document();
  put(early, {{"id", "task:1"}});
  meet(early, holder.url());
  late.connect(other.url()).value();
  await_refusal(late, "another server holds it, so try again");

  if (GENERATE(false, true)) {
    early.disconnect().value();
  } else {
    CHECK(holder.stop(SIGTERM).status == 0);
    CHECK(database.number("SELECT count(*) FROM ferry_sessions") == 1);
  }
  late.wait_for_room(patience).value();
  CHECK(late.get("task:1").value());
}

TEST_CASE("while the database is away nothing is announced, and devices keep their pushes") {
  Database& database = Database::emptied();
  const Member server(database);
  Document device = new_document();
  meet(device, server.url());
  database.stop();
  const EditId edit = put(device, {{"id", "task:1"}});
  await_refusal(device, "cannot be loaded now");
  CHECK(device.status().value().pending == 1);
  database.start();
  CHECK(device.wait_for_ruling(edit, patience).value().outcome == Outcome::commit);
}

TEST_CASE("a database that is slow to commit and to load stalls no socket") {
  const Database& database = Database::emptied();
  const Member server(database);
  std::array devices{new_document(), new_document(), new_document(), new_document()};
  meet(devices[0], server.url("writing"));
  meet(devices[1], server.url("talking"));
  postgres::Connection blocker = database.connect();
  for (const char* step : {"BEGIN", "LOCK ferry_rows"})
    std::ignore = attempt([&] { blocker.run(step); });
  const EditId edit = put(devices[0], {{"id", "task:1"}});
  devices[3].connect(server.url("loading")).value();
  eventually(
      [&] { return database.number("SELECT count(*) FROM pg_locks WHERE NOT granted") == 2; });

  devices[1].set_presence("here").value();
  meet(devices[2], server.url("talking"));
  eventually([&] { return devices[2].presence().value().size() == 1; });
  CHECK(devices[0].status().value().pending == 1);
  blocker.run("ROLLBACK");
  CHECK(devices[0].wait_for_ruling(edit, patience).value().outcome == Outcome::commit);
  devices[3].wait_for_room(patience).value();
}

TEST_CASE("after their room has moved to PostgreSQL, devices go on with a delta") {
  const Database& database = Database::emptied();
  const TempFolder folder;
  const Arguments move{"move", folder / "rooms", "--postgres", database.url()};
  const auto schema = write_file(folder / "schema", R"({"version": 1, "types": {"photo": {}}})");
  Document device = new_document();
  Document other = new_document();
  for (std::uint64_t photo = 0; photo < 100; ++photo)
    put(device, {{"id", fmt::format("photo:{}", photo)}, {"data", noise(10'000, photo)}});
  {
    ServeProcess old(folder / "rooms", "127.0.0.1:0", {"--schema", schema});
    meet(device, old.url());
    device.disconnect().value();
    put(other, {{"id", "photo:new"}});
    meet(other, old.url());
    check_failure(run(move), "open");
    old.stop(SIGTERM);
  }
  CHECK(succeed(move) == "moved 1 room, and found 0 there already\n");
  CHECK(succeed(move) == "moved 0 rooms, and found 1 there already\n");

  Member server(database);
  const std::uint64_t received = device.status().value().bytes_received;
  const EditId unknown_type = put(device, {{"id", "task:1"}});
  meet(device, server.url());
  CHECK(device.status().value().bytes_received - received < 5'000);
  CHECK(device.wait_for_ruling(unknown_type, patience).value().reason == Reason::invalid);
  CHECK(all_of(device) == all_of(other));
  server.stop(SIGTERM);
  check_failure(run(move), R"(the room "site" cannot be moved: the database already has another)");
}

TEST_CASE("a database that cannot be used is an error that does not repeat its password") {
  const TempFolder empty;
  for (const std::string& url :
       {std::string("postgresql://ferry:hunter2@[nowhere"),
        "postgresql://ferry:hunter2@/ferry?host=" + empty.path().string()}) {
    const Ended ended = run({"serve", "--postgres", url, "--listen", "127.0.0.1:0"});
    check_failure(ended, url.ends_with("nowhere") ? "URL is not like" : "PostgreSQL: connection");
    CHECK(ended.errors.find("hunter2") == std::string::npos);
  }
}

}  // namespace
}  // namespace ferry::test
