#include "crdt/presence.hpp"

#include "core/limits.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using crdt::PresenceTable;
using namespace std::chrono_literals;

constexpr SteadyTime start{1h};

/// Hands over all that one table holds, as a new link would.
void tell(const PresenceTable& from, PresenceTable& to, SteadyTime now) {
  to.merge(from.since({}, 99, now), 1, now);
}

Value values_in(const PresenceTable& table) {
  Array values;
  for (const Presence& other : table.others()) values.push_back(other.value);
  return values;
}

struct Three {
  PresenceTable ada{ReplicaId{1}};
  PresenceTable bo{ReplicaId{2}};
  PresenceTable cy{ReplicaId{3}};
};

}  // namespace

TEST_CASE_METHOD(Three, "presence merges by counter, and does not go back to its source") {
  ada.set_own("ada", "old", start);
  tell(ada, cy, start);
  ada.set_own("ada", "new", start);
  tell(ada, bo, start);
  tell(cy, bo, start);
  CHECK(bo.others() == std::vector<Presence>{{1, "ada", "new"}});
  CHECK(bo.since({}, 1, start).empty());

  ada.set_own("ada", nullptr, start);
  tell(ada, bo, start);
  tell(cy, bo, start);
  CHECK(bo.others().empty());
}

TEST_CASE_METHOD(Three, "presence expires 10 s after it was spoken, however late it is passed on") {
  ada.set_own("ada", "here", start);
  tell(ada, bo, start);
  tell(bo, cy, start + 9s);
  CHECK(cy.take_change());
  CHECK(cy.next_tick() == start + 10s);
  cy.tick(start + 9999ms);
  CHECK(values_in(cy) == Array{"here"});
  cy.tick(start + 10s);
  CHECK(cy.take_change());
  tell(bo, cy, start + 10s);
  CHECK(cy.others().empty());
  CHECK_FALSE(cy.next_tick());
}

TEST_CASE_METHOD(Three, "a heartbeat comes after 5 s of silence, and is no change") {
  ada.set_own("ada", "here", start);
  tell(ada, bo, start);
  bo.take_change();
  const auto version = ada.version();
  ada.tick(start + 4999ms);
  CHECK(ada.version() == version);
  ada.tick(start + 5s);
  tell(ada, bo, start + 5s);
  bo.tick(start + 14s);
  CHECK(values_in(bo) == Array{"here"});
  CHECK_FALSE(bo.take_change());
}

TEST_CASE_METHOD(Three,
                 "the next opening of a folder withdraws the last, unless that one is alive") {
  ada.set_own("ada", "before", start);
  tell(ada, bo, start);
  cy.succeed({ReplicaId{1}}, start + 1s);
  cy.set_own("ada", "after", start + 1s);
  tell(bo, cy, start + 2s);
  tell(cy, bo, start + 2s);
  CHECK(cy.others().empty());
  CHECK(values_in(bo) == Array{"after"});

  tell(bo, ada, start + 2s);  // The folder was copied, and its first owner is still there.
  tell(ada, bo, start + 2s);
  tell(bo, cy, start + 2s);
  tell(cy, bo, start + 2s);
  CHECK(values_in(bo) == Array{"before", "after"});
  CHECK(values_in(cy) == Array{"before"});
}

TEST_CASE_METHOD(Three, "presence holds no more entries than its limit") {
  std::vector<crdt::PresenceEntry> crowd;
  for (std::uint64_t id = 10; crowd.size() <= limits::presence_entries; ++id) {
    crowd.push_back({ReplicaId{id}, Counter{1}, {}, "", true});
  }
  ada.merge(crowd, 1, start);
  CHECK(ada.others().size() == limits::presence_entries);
}

}  // namespace ferry::test
