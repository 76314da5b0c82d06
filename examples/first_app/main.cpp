// An edit goes from a tablet to a phone, and the phone ferries it to the room.
// All three are in one process here. They keep their data in the current folder.

#include <iostream>

#include <ferry/ferry.hpp>

using namespace std::chrono_literals;

int main() try {
  auto tablet = ferry::Document::open("tablet", {.user = "ada"}).value();
  auto edit = tablet.transact(
      [](ferry::Transaction& tx) { tx.put({{"id", "task:1"}, {"title", "Check the pump"}}); });

  const std::string key = ferry::make_key().value();
  const auto port = tablet.listen("127.0.0.1:0", {key}).value();
  auto phone = ferry::Document::open("phone", {.user = "bo"}).value();
  phone.dial("127.0.0.1:" + std::to_string(port), {key}).value();

  auto server = ferry::Server::open("rooms").value();
  phone.connect(server.url() + "/rooms/site-7").value();

  // The tablet never meets the room, and hears its ruling all the same.
  const ferry::Ruling ruling = tablet.wait_for_ruling(edit.value(), 30s).value();
  std::cout << to_string(ruling.outcome) << ": "
            << server.room("site-7").value().get("task:1").value().value_or(nullptr) << '\n';
} catch (const ferry::Failure& failure) {
  std::cerr << failure.what() << '\n';
  return 1;
}
