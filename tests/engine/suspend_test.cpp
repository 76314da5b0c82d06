#include <atomic>

#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

const PeerOptions crew{"the key that this crew shares"};

std::size_t count_sockets() {
  std::size_t sockets = 0;
  for (const auto& entry : std::filesystem::directory_iterator("/proc/self/fd")) {
    if (std::error_code gone; entry.is_socket(gone)) ++sockets;
  }
  return sockets;
}

std::string on_loopback(std::uint16_t port) { return fmt::format("127.0.0.1:{}", port); }

struct CountedDiscovery final : Discovery {
  std::atomic<int> starts = 0;
  std::atomic<int> stops = 0;

  void start(const Service& /*service*/, Events /*events*/) override { ++starts; }
  void stop() override { ++stops; }
};

TEST_CASE("a suspended document is on disk and has no socket, and resumes every kind of link") {
  const Hosting hosting;
  const TempFolder folder;
  Document phone = Document::open(folder.path() / "phone").value();
  Document dialled = new_document();
  Document dialling = new_document();
  const std::string address = on_loopback(dialled.listen("127.0.0.1:0", crew).value());
  const auto discovery = std::make_shared<CountedDiscovery>();

  const std::string door = on_loopback(phone.listen("127.0.0.1:0", crew).value());
  phone.join_lan({crew.key, "127.0.0.1:0", discovery}).value();
  phone.dial(address, crew).value();
  dialling.dial(door, crew).value();
  hosting.sync(phone);
  await_status(phone, [](const Status& status) { return status.peers == 2; });
  put(phone, {{"id", "task:1"}});

  for (int again = 0; again < 2; ++again) phone.suspend().value();
  phone.network_changed().value();
  const Status status = phone.status().value();
  CHECK(status.suspended);
  CHECK(status.room == RoomState::offline);
  CHECK(status.peers == 0);
  CHECK(discovery->starts == discovery->stops);
  back_up_store(folder.path() / "phone", folder.path() / "copy").value();
  CHECK(Document::open(folder.path() / "copy").value().get("task:1").value());
  check_error(phone.connect(hosting.url()), ErrorCode::misuse, "suspended");
  check_error(phone.wait_for_room(patience), ErrorCode::misuse, "suspended");
  check_error(phone.wait_for_peers(patience), ErrorCode::misuse, "suspended");

  const EditId meanwhile = put(phone, {{"id", "task:2"}});
  for (int again = 0; again < 2; ++again) phone.resume().value();
  CHECK(discovery->starts == 2);
  CHECK(phone.wait_for_ruling(meanwhile, patience).value().outcome == Outcome::commit);
  await_status(phone, [](const Status& now) { return now.peers == 2 && !now.suspended; });
  phone.wait_for_peers(patience).value();
  CHECK(all_of(dialled) == all_of(phone));
  CHECK(all_of(dialling) == all_of(phone));
}

TEST_CASE("suspend returns only once its sockets are closed") {
  const std::size_t before = count_sockets();
  Document one = new_document();
  Document other = new_document();
  other.dial(on_loopback(one.listen("127.0.0.1:0", crew).value()), crew).value();
  other.wait_for_peers(patience).value();
  REQUIRE(count_sockets() == before + 3);
  other.suspend().value();
  one.suspend().value();
  CHECK(count_sockets() == before);
}

TEST_CASE("what is hung up while suspended stays so") {
  const Hosting hosting;
  Document phone = new_document();
  hosting.sync(phone);
  phone.listen("127.0.0.1:0", crew).value();
  phone.suspend().value();
  phone.disconnect().value();
  phone.hang_up().value();
  phone.resume().value();
  check_error(phone.wait_for_room(patience), ErrorCode::network, "not connected");
  check_error(phone.wait_for_peers(patience), ErrorCode::network, "neither");
}

TEST_CASE("a port that was taken meanwhile is resume's error, and the rest goes on") {
  const Hosting hosting;
  Document phone = new_document();
  hosting.sync(phone);
  const std::string door = on_loopback(phone.listen("127.0.0.1:0", crew).value());
  phone.suspend().value();
  Document other = new_document();
  other.listen(door, crew).value();

  check_error(phone.resume(), ErrorCode::network, "cannot listen on " + door);
  phone.wait_for_room(patience).value();
  other.hang_up().value();
  phone.network_changed().value();
  other.dial(door, crew).value();
  other.wait_for_peers(patience).value();
}

TEST_CASE("a changed network makes a new link to the room, unless that has refused the device") {
  const auto admit = [](const Credentials& client) -> Result<Grant> {
    if (client.token == "good") return Grant{"ada"};
    return Error{ErrorCode::denied, "no"};
  };
  const Hosting hosting({.authenticate = admit});
  std::atomic<int> asked = 0;
  Document phone = new_document();
  phone.connect(hosting.url(), {.token = [&] { return ++asked < 3 ? "good" : "bad"; }}).value();
  phone.wait_for_room(patience).value();
  phone.network_changed().value();
  phone.wait_for_room(patience).value();
  CHECK(asked == 2);

  phone.network_changed().value();
  check_error(phone.wait_for_room(patience), ErrorCode::denied, "no");
  phone.suspend().value();
  phone.resume().value();
  CHECK(phone.status().value().room == RoomState::refused);
}

}  // namespace
}  // namespace ferry::test
