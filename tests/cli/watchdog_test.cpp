#include "cli/sync/watchdog.hpp"

#include "tests/support/catch.hpp"

namespace ferry::cli {

using namespace std::chrono_literals;

TEST_CASE("the watchdog gives a room that is out of reach only the timeout") {
  const Watchdog::Clock::time_point start;
  Watchdog watchdog(5s, start);
  Status status{.room = RoomState::connecting};
  CHECK_FALSE(watchdog.is_stuck(status, start + 4s));
  status.bytes_sent = status.bytes_received = 100;  // It said hello, and hung up.
  CHECK(watchdog.is_stuck(status, start + 6s));
}

TEST_CASE("the watchdog lets a slow sync go on for as long as it moves") {
  Watchdog::Clock::time_point now;
  Watchdog watchdog(5s, now);
  Status status{.pending = 100, .room = RoomState::online};
  const int kind_of_progress = GENERATE(0, 1, 2);
  for (int step = 0; step < 50; ++step) {
    if (kind_of_progress == 0) watchdog.note_transfer();
    if (kind_of_progress == 1) --status.pending;
    if (kind_of_progress == 2) ++status.confirmed.clock;
    CHECK_FALSE(watchdog.is_stuck(status, now += 1h));
  }
  CHECK_FALSE(watchdog.is_stuck(status, now + Watchdog::unseen_progress));
  CHECK(watchdog.is_stuck(status, now + Watchdog::unseen_progress + 6s));
}

}  // namespace ferry::cli
