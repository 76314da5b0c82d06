#include <csignal>

#include "core/limits.hpp"
#include "tests/process/support/gauges.hpp"
#include "tests/process/support/noise.hpp"
#include "tests/process/support/reserved_port.hpp"
#include "tests/process/support/settings.hpp"
#include "tests/process/support/small_disk.hpp"
#include "tests/process/support/work.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using Catch::Matchers::Contains;
using Catch::Matchers::StartsWith;
using limits::kib;
using limits::mib;

const std::string no_space = "No space left on device";
constexpr std::size_t page = 4 * kib;

/// It is too large for the pages that a store has to spare.
Value photo(std::uint64_t number, std::size_t bytes = 256 * kib) {
  return {{"id", fmt::format("photo:{}", number)}, {"data", noise(bytes, number)}};
}

bool has_photo(RpcProcess& device, std::uint64_t number) {
  const Value wanted = photo(number);
  return device.call("get", to_json({{"id", wanted["id"]}})) == wanted;
}

/// A write that stops part-way is not told why.
bool blames_disk(const std::string& text) {
  return text.find(no_space) != std::string::npos ||
         text.find("the disk may be full") != std::string::npos;
}

void check_flush_fails(RpcProcess& device) {
  const Value error = device.error_of("flush");
  check_failed(error, "storage", no_space);
  CHECK(device.call("status")["storage_error"]["message"] == error["message"]);
}

}  // namespace

TEST_CASE("a device on a full disk says so, shares nothing unwritten, and goes on with room") {
  if (!may_mount()) return;
  const SmallDisk disk(8 * mib);
  const TempFolder folder;
  const ServeProcess server(folder / "rooms");
  RpcProcess bo(folder / "bo", "bo");
  RpcProcess ada(disk / "ada");
  ada.put(to_json(photo(1)));
  ada.sync_with(server.url());
  ada.call("flush");

  disk.fill();
  ada.put(to_json(photo(2, 1 * mib)));
  check_flush_fails(ada);
  ada.put(to_json(photo(3)));
  ada.type(0, "kept");
  check_flush_fails(ada);
  CHECK(has_photo(ada, 1));
  CHECK(has_photo(ada, 3));
  CHECK(ada.notes() == "kept");
  check_failed(ada.error_of("wait", R"({"until": "room", "timeout_ms": 1})"), "timed_out",
               no_space);
  bo.put(to_json(photo(4)));
  bo.sync_with(server.url());
  CHECK(bo.call("list").as_array().size() == 2);
  CHECK(bo.notes().as_string().empty());

  disk.make_room();
  ada.wait_for("room");
  CHECK(ada.call("status")["storage_error"].is_null());
  bo.wait_for("room");
  CHECK(bo.call("list").as_array().size() == 4);
  CHECK(bo.notes() == "kept");
  ada.call("flush");
  ada.stop(SIGKILL);
  CHECK((exported(disk / "ada") == bo.call("list").as_array()));
}

TEST_CASE("a device that ends on a full disk keeps what it flushed, and can be read there") {
  if (!may_mount()) return;
  const SmallDisk disk(8 * mib);
  const std::string folder = disk / "ada";
  RpcProcess ada(folder);
  ada.put(to_json(photo(1)));
  ada.call("flush");
  // With a little room, the write stops part-way.
  disk.fill(GENERATE(0 * page, 5 * page));
  ada.put(to_json(photo(2)));
  CHECK(blames_disk(ada.error_of("flush")["message"].as_string()));

  SECTION("killed") { ada.stop(SIGKILL); }
  SECTION("closed") {
    const Ended ended = ada.finish();
    CAPTURE(ended);
    CHECK(ended.status == 1);
    CHECK(blames_disk(ended.errors));
  }
  CHECK((exported(folder) == Array(1, photo(1))));
  const Ended put = run({"put", folder, "-"}, to_json(photo(3)));
  CAPTURE(put);
  CHECK(put.status == 1);
  CHECK(blames_disk(put.errors));

  disk.make_room();
  succeed({"put", folder, "-"}, to_json(photo(4)));
  CHECK((exported(folder) == Array{photo(1), photo(4)}));
}

TEST_CASE("making a store with any amount of room works or says that the disk is full") {
  if (!may_mount()) return;
  const SmallDisk disk(1 * mib);
  const std::string folder = disk / "ada";
  const Arguments put{"put", folder, R"({"id": "task:1"})"};
  for (std::size_t pages = 0;; ++pages) {
    std::filesystem::remove_all(folder);
    disk.fill(pages * page);
    const Ended ended = run(put);
    CAPTURE(pages, ended);
    if (ended.status == 0) break;
    REQUIRE(ended.status == 1);
    REQUIRE(blames_disk(ended.errors));
    disk.make_room();
    succeed(put);
  }
  CHECK(exported(folder).size() == 1);

  disk.fill();
  const Arguments serve{"serve", "--data", disk / "rooms", "--listen", "127.0.0.1:0"};
  check_failure(run(serve), no_space);
  disk.make_room();
  CHECK(ServeProcess(disk / "rooms").stop(SIGTERM).status == 0);
}

TEST_CASE("a store that has no room for LMDB's lock file gives an error, not SIGBUS") {
  if (!may_mount()) return;
  const SmallDisk disk(1 * mib);
  succeed({"put", disk / "ada", R"({"id": "task:1"})"});
  std::filesystem::remove(disk / "ada/lock.mdb");
  disk.fill();
  check_failure(run({"get", disk / "ada"}), no_space);
  disk.make_room();
  CHECK(exported(disk / "ada").size() == 1);
}

TEST_CASE("edits that a full disk cannot take are refused before they fill the memory") {
  if (!may_mount()) return;
  const SmallDisk disk(256 * mib);
  RpcProcess ada(disk / "ada");
  disk.fill();
  ada.put(to_json(photo(0)));
  check_flush_fails(ada);

  const std::string kind = GENERATE("record", "text", "linear");
  CAPTURE(kind);
  constexpr std::size_t bytes = 512 * kib;
  std::size_t taken = 0;
  const auto try_edit = [&] {
    const Value op = kind == "record" ? Value{{"op", "put"}, {"record", photo(taken + 1, bytes)}}
                                      : Value{{"op", kind + ".splice"},
                                              {"name", "notes"},
                                              {"at", 0},
                                              {"remove", kind == "linear" && taken > 0 ? bytes : 0},
                                              {"insert", noise(bytes, taken)}};
    const Value params = {{"ops", Array(1, op)}};
    const Value call = {{"jsonrpc", "2.0"}, {"id", 0}, {"method", "transact"}, {"params", params}};
    ada.call("mark");
    return ada.exchange(to_json(call))["error"];
  };
  // Records take most of the allowance, since shared data is slow to get there.
  for (const std::uint64_t number : {1001U, 1002U}) ada.put(to_json(photo(number, 12 * mib)));
  while (try_edit().is_null()) REQUIRE(++taken <= 1 + limits::unwritten_bytes / bytes);
  check_failed(try_edit(), "storage", no_space);
  // Each edit is also held decoded, and for undo.
  if (!is_sanitized) CHECK(memory_of(ada.id()).heap < std::int64_t{8 * limits::unwritten_bytes});
  check_failed(ada.error_of("undo"), "storage", no_space);
  CHECK(has_photo(ada, 0));
  const Value text = ada.read(kind == "text" ? "text" : "linear", "notes");
  const Value status = ada.call("status");

  disk.make_room();
  ada.call("flush");
  ada.put(R"({"id": "task:1"})");
  REQUIRE(ada.finish().status == 0);
  RpcProcess again(disk / "ada");
  CHECK(again.call("status")["pending"] == status["pending"].as_int() + 1);
  CHECK(again.call("status")["undecided"] == status["undecided"]);
  CHECK((again.read(kind == "text" ? "text" : "linear", "notes") == text));
}

TEST_CASE("a server on a full disk announces no ruling, says why, and goes on with room") {
  if (!may_mount()) return;
  const SmallDisk disk(8 * mib);
  const TempFolder folder;
  const ReservedPort port;
  std::optional<ServeProcess> server(std::in_place, disk / "rooms", port.address());
  RpcProcess ada(folder / "ada");
  RpcProcess bo(folder / "bo", "bo");
  ada.put(to_json(photo(1)));
  ada.sync_with(server->url());
  bo.sync_with(server->url());
  const Value before = bo.call("status");

  disk.fill();
  ada.put(to_json(photo(2, 1 * mib)));
  ada.type(0, "once");
  eventually([&] { return metric(*server, "rooms_failing") == 1; });
  CHECK_THAT(fetch(*server, "/healthz"), StartsWith("HTTP/1.1 503"));
  // Those that were there are told, and so is one that comes.
  RpcProcess cy(folder / "cy", "cy");
  cy.call("connect", to_json({{"url", server->url()}}));
  for (RpcProcess* device : {&ada, &bo, &cy}) {
    eventually([&] {
      return Contains("cannot write to its disk")
          .match(device->call("status")["room_error"]["message"].as_string());
    });
  }
  CHECK(ada.call("status")["pending"] == 1);
  CHECK(ada.call("status")["clock"] == before["clock"]);
  CHECK(bo.call("status")["clock"] == before["clock"]);
  CHECK(bo.notes().as_string().empty());

  SECTION("left running") {}
  SECTION("killed or stopped, and started again while the disk is full") {
    const int signal = GENERATE(SIGKILL, SIGTERM);
    const Ended ended = server->stop(signal);
    CHECK(ended.status == (signal == SIGKILL ? -SIGKILL : 1));
    CHECK_THAT(ended.errors, Contains(no_space));
    const StoredRoom room(disk / "rooms");
    CHECK(before["clock"] == room.clock);
    CHECK((room.contents.records == Array(1, photo(1))));
    server.emplace(disk / "rooms", port.address());
    ada.call("connect", to_json({{"url", server->url()}}));
    eventually([&] { return metric(*server, "rooms_failing") == 1; });
  }

  disk.make_room();
  eventually([&] { return fetch(*server, "/healthz").starts_with("HTTP/1.1 200"); });
  for (RpcProcess* device : {&ada, &bo, &cy}) {
    device->sync_with(server->url());
    CHECK(device->call("list").as_array().size() == 2);
    CHECK(device->notes() == "once");
    CHECK(device->call("status")["refusals"] == 0);
  }
  server->stop(SIGKILL);
  CHECK((StoredRoom(disk / "rooms").contents == Contents::of(ada)));
}

}  // namespace ferry::test
