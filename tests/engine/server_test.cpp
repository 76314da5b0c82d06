#include <thread>

#include "engine/channel.hpp"
#include "net/dialer.hpp"
#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

/// Sends one frame to a room over a link of its own, and returns the goodbye that comes back.
Error answer_to(const std::string& url, const std::string& frame) {
  Inbox<Error> goodbyes;
  engine::Channel channel(engine::Role::device);
  std::unique_ptr<net::Connection> connection;
  std::optional<net::Dialer> dialer;
  const auto on_frame = [&](std::string_view bytes) {
    const auto message = channel.decode(bytes).message;
    const auto* goodbye = message ? std::get_if<engine::Goodbye>(&*message) : nullptr;
    if (goodbye != nullptr) goodbyes.listener()(goodbye->why);
  };
  const auto on_connection = [&](std::unique_ptr<net::Connection> made) {
    connection = std::move(made);
    connection->start({.on_frame = on_frame, .on_sent = [] {}, .on_closed = [](const Error&) {}});
    connection->send(frame);
  };
  net::Loop loop;
  loop.run_and_wait([&] {
    dialer.emplace(loop, net::DialOptions{.url = net::parse_url(url),
                                          .on_connection = on_connection,
                                          .on_failure = goodbyes.listener()});
  });
  Error why = goodbyes.next();
  loop.run_and_wait([&] {
    connection.reset();
    dialer.reset();
  });
  return why;
}

}  // namespace

TEST_CASE("server code reads, edits and watches a room") {
  Hosting hosting;
  Room room = hosting.server.room("site").value();
  Inbox<Change> changes;
  const Subscription subscription = room.on_change(changes.listener());
  put(room, {{"id", "t:server"}});
  CHECK(changes.next().origin == Origin::local);

  auto document = new_document();
  put(document, {{"id", "t:device"}});
  hosting.sync(document);
  const Change change = changes.next();
  CHECK(change.origin == Origin::remote);
  CHECK(change.records.added.contains("t:device"));
  CHECK(room.get("t:device").value() == json(R"({"id":"t:device"})"));
  CHECK(all_of(document) == all_of(room));
  CHECK(room.status()->clients == 1);
  CHECK(room.status()->confirmed == document.status()->confirmed);

  room.transact([&](Transaction&) {
        check_error(hosting.server.close(), ErrorCode::misuse, "inside a transaction");
      })
      .value();
  REQUIRE(hosting.server.close());
  check_error(room.get("t:device"), ErrorCode::closed, "closed");
  check_error(hosting.server.room("site"), ErrorCode::closed, "closed");
}

TEST_CASE("a custom message reaches the room's clients after the edits before it") {
  Hosting hosting;
  Room room = hosting.server.room("site").value();
  auto document = new_document();
  hosting.sync(document);
  Inbox<Value> seen;
  const Subscription subscription = document.on_message(
      [&](const Value& message) { seen.listener()(Array{message, all_of(document)}); });
  put(room, {{"id", "t:1"}});
  REQUIRE(room.send({{"look", "t:1"}}));
  CHECK(seen.next() == json(R"([{"look":"t:1"},[{"id":"t:1"}]])"));
  check_error(room.send(std::string(limits::custom_message_bytes, 'x')), ErrorCode::too_large,
              "the message has");
  check_error(room.send("\xff"), ErrorCode::invalid, "UTF-8");
}

TEST_CASE("a rule rewrites a push, and its author is told") {
  const Hosting hosting({.rule = [](const Proposal& proposal, Transaction& room) {
    for (const auto& [id, record] : proposal.records.added)
      room.assign(id, {"by"}, proposal.author);
  }});
  auto document = new_document("ada");
  put(document, {{"id", "t:1"}});
  put(document, {{"id", "t:2"}, {"by", "someone else"}});
  hosting.sync(document);
  CHECK(all_of(document) == json(R"([{"id":"t:1","by":"ada"},{"id":"t:2","by":"ada"}])"));
  const std::vector<Refusal> refusals = document.refusals().value();
  REQUIRE(refusals.size() == 1);
  CHECK(refusals[0].outcome == Outcome::rebase);
  CHECK(refusals[0].reason == Reason::altered);
}

TEST_CASE("rooms share a store and nothing else, and idle ones unload") {
  Hosting hosting({.unload_after = {}});
  auto ada = new_document();
  auto bo = new_document();
  put(ada, {{"id", "t:ada"}});
  put(bo, {{"id", "t:bo"}});
  hosting.sync(ada, "site");
  hosting.sync(bo, "site-2");
  const Room held = hosting.server.room("held").value();
  REQUIRE(ada.disconnect());

  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (hosting.server.loaded_rooms().size() > 2 && std::chrono::steady_clock::now() < deadline) {
    std::this_thread::yield();
  }
  CHECK(hosting.server.loaded_rooms() == std::vector<std::string>{"held", "site-2"});
  CHECK(all_of(hosting.server.room("site").value()) == json(R"([{"id":"t:ada"}])"));
  hosting.sync(ada, "site");
  CHECK(ada.refusals().value().empty());
  check_error(hosting.server.room("../x"), ErrorCode::invalid, "not a room's name");
}

TEST_CASE("a bad frame closes its own link, with the cause, and no other") {
  const Hosting hosting;
  auto document = new_document();
  hosting.sync(document);
  Inbox<Status> statuses;
  const Subscription subscription = document.on_status(statuses.listener());

  const auto check = [&](const std::string& frame, ErrorCode code, std::string_view words) {
    check_error(Result<>(answer_to(hosting.url(), frame)), code, words);
  };
  check("\xdd\xff\xff\xff\xff", ErrorCode::invalid, "bad frame: MessagePack is cut short");
  check(std::string(100'000, '\x91'), ErrorCode::too_large, "nested too deeply");
  check(pack(json("[9,1]")), ErrorCode::invalid, "before the hello");
  check(pack(json("[1,[2]]")), ErrorCode::newer_format, "version 2");

  REQUIRE(document.wait_for_room(patience));
  CHECK(statuses.empty());
}

TEST_CASE("a server that cannot listen says so, and frees its store") {
  const Hosting hosting;
  const TempFolder folder;
  const std::string address = hosting.server.url().substr(std::string_view("ws://").size());
  check_error(Server::open(folder.path(), {.listen = address}), ErrorCode::network, address);
  CHECK(Server::open(folder.path()));
}

}  // namespace ferry::test
