#include "postgres/store.hpp"

#include <future>

#include "tests/engine/fixtures.hpp"
#include "tests/persist/each_storage.hpp"
#include "tests/persist/rows.hpp"
#include "tests/postgres/database.hpp"
#include "tests/process/support/gauges.hpp"

namespace ferry::test {
namespace {

using postgres::Store;

/// Loads a space anew after each commit, so that the tests read what the database has.
class RereadStore final : public Storage {
 public:
  explicit RereadStore(const std::string& url) : store_(url) {}

  std::optional<std::string> read(std::string_view space, std::string_view key) const override {
    return holding(space).read(space, key);
  }
  std::vector<Row> scan(std::string_view space, std::string_view from,
                        std::string_view to) const override {
    return holding(space).scan(space, from, to);
  }
  std::optional<std::string> space_after(std::string_view space) const override {
    return store_.space_after(space);
  }
  std::uint64_t size() const override { return store_.size(); }

  void commit(std::span<const RowBatch> batches) override {
    for (const RowBatch& each : batches) holding(each.space);
    store_.commit(batches);
    for (const RowBatch& each : batches) store_.take_now(each.space);
  }

 private:
  const Store& holding(std::string_view space) const {
    if (!attempt([&] { store_.read(space, "a"); })) store_.take_now(std::string(space));
    return store_;
  }

  mutable Store store_;
};

void take_and_watch(Store& store, const std::string& space, Inbox<Error>& ends) {
  Inbox<Result<>> taken;
  store.take(space, false, taken.listener(), ends.listener());
  taken.next().value();
}

}  // namespace

Storage& EachStorage::open() {
  storage_ = std::make_unique<RereadStore>(Database::emptied().url());
  return *storage_;
}

TEST_CASE("a room has one holder, until that gives it up or stops") {
  const Database& database = Database::emptied();
  const std::string name = "site'); DROP TABLE ferry_rows; --";
  std::optional<Store> first(std::in_place, database.url());
  Store second(database.url());
  first->take_now(name);
  commit(*first, {{"a", "1"}}, name);
  check_fails([&] { second.take_now(name); }, ErrorCode::locked, "another server holds it");
  check_fails([&] { commit(second, {{"a", "2"}}, name); }, ErrorCode::misuse, "not held");

  if (GENERATE(false, true)) {
    first.reset();
  } else {
    first->give_up(name);
    first->take_now("another");  // It follows the giving up.
  }
  second.take_now(name);
  CHECK(second.read(name, "a") == "1");
}

TEST_CASE("a commit under a lease that has been overtaken writes nothing, in any room") {
  const Database& database = Database::emptied();
  Inbox<Error> ends;
  Store store(database.url());
  for (const char* space : {"kept", "lost"}) take_and_watch(store, space, ends);
  commit(store, {{"old", "1"}}, "kept");
  database.connect().run(GENERATE("UPDATE ferry_rooms SET term = term + 1 WHERE name = 'lost'",
                                  "UPDATE ferry_rooms SET holder = 2 WHERE name = 'lost'"));
  const std::array both{batch("kept", {{"new", "1"}, {"old", std::nullopt}}),
                        batch("lost", {{"new", "1"}})};
  check_fails([&] { store.commit(both); }, ErrorCode::storage, "another server has taken");
  CHECK(database.number("SELECT count(*) FROM ferry_rows WHERE key = 'old'") == 1);
  CHECK(database.number("SELECT count(*) FROM ferry_rows") == 1);
  CHECK(ends.next() == ends.next());
}

TEST_CASE("after a commit whose result is unknown, a room must be read again") {
  const Database& database = Database::emptied();
  Inbox<Error> ends;
  Store store(database.url());
  take_and_watch(store, "site", ends);
  postgres::Connection blocker = database.connect();
  check_fails([&] { blocker.run("BEGIN"); }, ErrorCode::storage, "");  // It leaves that open.
  check_fails([&] { blocker.run("LOCK ferry_rows"); }, ErrorCode::storage, "");
  auto committed = std::async(
      std::launch::async, [&] { return attempt([&] { commit(store, {{"a", "1"}}, "site"); }); });
  eventually([&] {
    return database.number(
               "SELECT count(pg_terminate_backend(pid)) FROM pg_locks WHERE NOT granted") == 1;
  });
  check_error(committed.get(), ErrorCode::storage, "PostgreSQL: ");
  CHECK(ends.next().code == ErrorCode::storage);
  blocker.run("ROLLBACK");

  check_fails([&] { commit(store, {{"b", "2"}}, "site"); }, ErrorCode::storage, "PostgreSQL: ");
  store.give_up("site");
  store.take_now("site");
  commit(store, {{"b", "2"}}, "site");
  CHECK(store.scan("site", "", "z") == std::vector<Row>{{"b", "2"}});
}

TEST_CASE("the locks of a session that has ended are broken") {
  const Database& database = Database::emptied();
  Store store(database.url());
  database.connect().run("INSERT INTO ferry_rooms (name, term, holder) VALUES ('site', 1, 2)");
  postgres::Connection frozen(database.url(), "ferry 2", patience, [] { return true; });
  for (const char* step : {"BEGIN", "SELECT FROM ferry_rooms FOR SHARE"})
    std::ignore = attempt([&] { frozen.run(step); });
  database.connect().run("INSERT INTO ferry_sessions VALUES (2, now())");
  store.take_now("site");
  check_fails([&] { frozen.run("COMMIT"); }, ErrorCode::storage, "PostgreSQL: ");
}

TEST_CASE("servers that start at once make the tables once, and a newer format is refused") {
  const Database& database = Database::emptied();
  std::array<std::future<void>, 4> starts;
  for (auto& start : starts)
    start = std::async(std::launch::async, [&] { const Store store(database.url()); });
  for (auto& start : starts) start.get();
  database.connect().run("UPDATE ferry_format SET version = 2");
  check_fails([&] { const Store store(database.url()); }, ErrorCode::newer_format, "in format 2");
}

}  // namespace ferry::test
