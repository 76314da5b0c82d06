#include <random>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "crdt/feed.hpp"
#include "tests/crdt/replica.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

using crdt::Draft;

TEST_CASE("an early message waits for the one before it, across a restart") {
  Replica ada(1);
  Replica bo(2);
  const std::string first = ada.splice(0, 0, "a");
  bo.take(first);
  const std::string second = bo.splice(1, 0, "b");

  Replica cy(3);
  cy.take(second);
  cy.restart();
  CHECK(cy.text().empty());
  SECTION("as a message") { cy.take(first); }
  SECTION("in a saved state") { cy.take(ada.save()); }
  CHECK(cy.text() == "ab");
  cy.restart();
  cy.take(second);
  CHECK(cy.text() == "ab");
}

TEST_CASE("early messages have a limit, past which they are refused") {
  Replica ada(1);
  const std::string first = ada.splice(0, 0, "a");
  Replica bo(2);
  const Value large = std::string(limits::early_message_bytes / 3, 'x');
  const auto write = [&] {
    return ada.edit([&](Draft& draft) { draft.write_key("m", "k", large); });
  };
  bo.take(write());
  bo.take(write());
  const std::string third = write();
  check_fails([&] { bo.take(third); }, ErrorCode::too_large, "the message is early");
  bo.take(first);
  bo.take(third);
  CHECK(bo.state().clock() == ada.state().clock());
}

TEST_CASE("a map keeps concurrent values and shows the latest, and a write beats an erasure") {
  Replica ada(1);
  Replica bo(2);
  const auto write = [](Replica& replica, const char* key, const std::optional<Value>& value,
                        int time) {
    replica.edit([&](Draft& draft) { draft.write_key("m", key, value); }, WallTime(time));
  };
  write(ada, "erased", 0, 1);
  bo.take(ada.save());
  write(ada, "k", "late", 20);
  write(bo, "k", "early", 10);
  write(ada, "erased", std::nullopt, 30);
  write(bo, "erased", "kept", 11);
  bo.take(ada.save());
  CHECK(bo.state().read(SharedKind::map, "m") == json(R"({"k":"late","erased":"kept"})"));
  CHECK(bo.state().dot_map(SharedKind::map, "m").writes("k").size() == 2);

  write(bo, "k", "by a slow clock", 0);
  ada.take(bo.save());
  CHECK(ada.state().read(SharedKind::map, "m")["k"] == "by a slow clock");
}

TEST_CASE("a set is read in a natural order") {
  Replica ada(1);
  ada.edit([](Draft& draft) {
    const Value values = json(R"(["b",10,"aa",{"k":1},-1,2.5,null,10.0])");
    for (const Value& value : values.as_array()) draft.write_member("s", value, true);
  });
  CHECK(ada.state().read(SharedKind::set, "s") == json(R"([null,-1,2.5,10,"aa","b",{"k":1}])"));
}

TEST_CASE("a draft that is dropped leaves no trace") {
  Replica ada(1, {.compaction_slack_bytes = 0});
  for (std::size_t at = 0; at < 9; ++at) ada.splice(at, 0, "a");
  const std::string before = ada.save();
  const auto failing = [&](Draft& draft) {
    draft.splice(SharedKind::text, "text", 1, 3, "b");
    draft.add("n", 1);
    ada.flush();
    draft.splice(SharedKind::text, "text", 99, 0, "c");
  };
  check_fails([&] { ada.edit(failing); }, ErrorCode::invalid,
              R"(the offset 99 is out of range: "text" has a length of 7)");
  CHECK((ada.save() == before));
  ada.restart();
  CHECK((ada.save() == before));
}

TEST_CASE("the store levels off while keys come and go, and shrinks when the data does") {
  Replica ada(1);
  std::uint64_t largest = 0;
  for (int count = 0; count < 30'000; ++count) {
    ada.edit([&](Draft& draft) {
      draft.write_key("m", std::to_string(count), "value");
      draft.write_key("m", std::to_string(count - 10), std::nullopt);
    });
    if (count % 10 == 0) ada.flush();
    largest = std::max(largest, ada.stored_bytes());
  }
  CHECK(largest < 2 * limits::compaction_slack_bytes);

  ada.splice(0, 0, std::string(limits::mib, 'x'));
  ada.restart();
  CHECK(ada.stored_bytes() > limits::mib);
  ada.splice(0, limits::mib, "");
  ada.restart();
  CHECK(ada.stored_bytes() < 1000);
  CHECK(ada.state().read(SharedKind::map, "m").as_object().size() == 10);
}

TEST_CASE("the saved state is stored in pieces of a page, and the loss of any is noticed") {
  Replica ada(1, {.compaction_slack_bytes = 0});
  std::mt19937 random(Catch::rngSeed());
  std::string text(4 * limits::state_piece_bytes, ' ');
  for (char& each : text) each = static_cast<char>('!' + (random() % 90));
  for (int count = 0; count < 3; ++count) ada.splice(0, ada.text().size(), text);
  ada.restart();
  CHECK(ada.text() == text);

  std::vector<std::string> keys;
  ada.rows().scan(row_key(Table::shared_state), [&](std::string_view key, std::string_view piece) {
    CHECK(piece.size() <= limits::state_piece_bytes);
    keys.emplace_back(key);
    return true;
  });
  REQUIRE(keys.size() == 4);

  const std::string whole = ada.save();
  ada.rows().erase(keys[GENERATE(range<std::size_t>(0, 4))]);
  ada.restart();
  CHECK(attempt([&] { ada.lane().check(); }).error().code == ErrorCode::damaged);
  ada.lane().salvage();
  ada.take(whole);
  ada.restart();
  CHECK(ada.text() == text);
}

TEST_CASE("a link that is up to date keeps no entry for each replica that has written") {
  constexpr std::uint64_t replicas = 10 * limits::replicas_per_link;
  Replica all(1);
  for (std::uint64_t id = 1; id <= replicas; ++id) {
    all.id = ReplicaId{id};
    all.splice(0, 0, "a");
  }
  Replica far(replicas + 1);
  far.take(all.save());
  const std::string unsent = far.splice(0, 0, "b");

  crdt::Feed feed;
  feed.start_from(far.state().clock());
  CHECK(feed.next(all.lane(), limits::batch_bytes).messages.empty());
  CHECK(feed.known_replicas() == 1);

  all.take(unsent);  // By another way than this link.
  const std::vector news = {all.splice(0, 0, "c")};
  CHECK(feed.next(all.lane(), limits::batch_bytes).messages == news);
}

TEST_CASE("a vector clock gets its missing messages, or a saved state once the log has lost them") {
  Replica ada(1, {.log_bytes = 500});
  Replica bo(2);
  bo.take(ada.splice(0, 0, "a"));
  bo.splice(1, 0, "!");
  const std::vector<std::string> missing = {ada.splice(1, 0, "b"), ada.splice(2, 0, "c")};
  std::vector<Update> updates = crdt::updates_since(ada.lane(), bo.state().clock());
  CHECK(std::ranges::equal(updates, missing, {}, &Update::bytes));

  for (int count = 0; count < 10; ++count) ada.splice(0, 0, "_");
  updates = crdt::updates_since(ada.lane(), bo.state().clock());
  REQUIRE(updates.size() == 1);
  CHECK(updates[0].kind == Update::Kind::saved_state);
  bo.take(updates[0].bytes);
  CHECK(bo.text() == "__________a!bc");
  CHECK(crdt::updates_since(ada.lane(), bo.state().clock()).empty());
}

TEST_CASE("a message is no longer after 10,000 replicas have written than after two") {
  const auto size_after = [](std::uint64_t replicas) {
    Replica all(1);
    for (std::uint64_t id = 1; id <= replicas; ++id) {
      all.id = ReplicaId{id};
      all.splice(0, 0, "a");
    }
    Replica late(replicas + 1);
    late.take(all.save());
    return late.splice(0, 0, "b").size();
  };
  CHECK(size_after(10'000) == size_after(2));
}

}  // namespace ferry::test
