#include "core/vector_clock.hpp"

#include "tests/support/checks.hpp"

namespace ferry::test {

TEST_CASE("a vector clock covers each replica's dots up to the highest") {
  VectorClock clock;
  clock.include({ReplicaId{7}, Counter{3}});
  clock.include({ReplicaId{7}, Counter{2}});
  CHECK(clock.covers({ReplicaId{7}, Counter{3}}));
  CHECK_FALSE(clock.covers({ReplicaId{7}, Counter{4}}));
  CHECK_FALSE(clock.covers({ReplicaId{8}, Counter{1}}));
  CHECK(unpack_as<VectorClock>(pack(clock)) == clock);
}

TEST_CASE("a stamp follows the wall clock, unless that is behind what is held") {
  CHECK(raw(next_stamp(Stamp{5}, WallTime(90))) == 90);
  CHECK(raw(next_stamp(Stamp{500}, WallTime(90))) == 501);
  CHECK(raw(next_stamp(Stamp{}, WallTime(-90))) == 1);
  CHECK(raw(next_stamp(Stamp{raw(last_counter)}, WallTime(90))) == raw(last_counter));
}

}  // namespace ferry::test
