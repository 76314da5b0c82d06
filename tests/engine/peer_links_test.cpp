#include "tests/engine/fixtures.hpp"

namespace ferry::test {
namespace {

PeerOptions team() { return {.key = "the key that the team shares"}; }

std::string listen(Document& document) {
  return "127.0.0.1:" + std::to_string(document.listen("127.0.0.1:0", team()).value());
}

}  // namespace

TEST_CASE("a device with a room and two peers ferries for both") {
  Hosting hosting;
  auto ada = new_document();
  auto bo = new_document();
  auto ferry = new_document();
  const EditId edit = put(ada, {{"id", "t:ada"}});
  put(bo, {{"id", "t:bo"}});
  REQUIRE(ferry.dial(listen(ada), team()));
  REQUIRE(ferry.dial(listen(bo), team()));
  REQUIRE(ferry.wait_for_peers(patience));
  const Value both = json(R"([{"id":"t:ada"},{"id":"t:bo"}])");
  CHECK(all_of(ada) == both);
  CHECK(all_of(bo) == both);
  CHECK(ferry.status()->peers == 2);

  hosting.sync(ferry);
  CHECK(all_of(hosting.server.room("site").value()) == both);
  CHECK(ada.wait_for_ruling(edit, patience).value().outcome == Outcome::commit);
  REQUIRE(bo.wait_for_peers(patience));
  CHECK(bo.status()->confirmed == ferry.status()->confirmed);
  CHECK(bo.status()->room_name == "site");
}

TEST_CASE("two devices that dial each other are one peer each") {
  auto ada = new_document();
  auto bo = new_document();
  REQUIRE(ada.dial(listen(bo), team()));
  REQUIRE(bo.dial(listen(ada), team()));
  put(ada, {{"id", "t:1"}});
  REQUIRE(bo.wait_for_peers(patience));
  CHECK(bo.status()->peers == 1);
  CHECK(bo.status()->pending == 1);
}

TEST_CASE("hanging up ends the links, and the other side dials until it is let in again") {
  auto ada = new_document();
  auto bo = new_document();
  const std::string address = listen(ada);
  REQUIRE(bo.dial(address, team()));
  REQUIRE(bo.wait_for_peers(patience));
  REQUIRE(ada.hang_up());
  CHECK(ada.status()->peers == 0);
  await_status(bo, [](const Status& status) { return status.peers == 0; });

  put(ada, {{"id", "t:1"}});
  REQUIRE(ada.listen(address, team()));
  REQUIRE(bo.wait_for_peers(patience));
  CHECK(all_of(bo) == json(R"([{"id":"t:1"}])"));
}

TEST_CASE("a peer with another key gets nothing, and is told why") {
  auto ada = new_document();
  auto stranger = new_document();
  put(ada, {{"id", "t:1"}});
  REQUIRE(stranger.dial(listen(ada), {.key = "a guess at the team's key"}));
  const Status status =
      await_status(stranger, [](const Status& now) { return now.peer_error.has_value(); });
  CHECK_THAT(status.peer_error.value_or(Error()).message, Catch::Matchers::Contains("key"));
  CHECK(status.bytes_received == 0);
}

TEST_CASE("a document is not its own peer") {
  auto ada = new_document();
  REQUIRE(ada.dial(listen(ada), team()));
  const Status status =
      await_status(ada, [](const Status& now) { return now.peer_error.has_value(); });
  CHECK_THAT(status.peer_error.value_or(Error()).message,
             Catch::Matchers::Contains("dialled itself"));
  CHECK(status.peers == 0);
}

}  // namespace ferry::test
