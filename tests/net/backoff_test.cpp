#include "net/backoff.hpp"

#include <set>

#include "core/limits.hpp"
#include "tests/support/catch.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;

TEST_CASE("waits double up to the limit, however often a server accepts and closes at once") {
  net::Backoff backoff(1);
  for (const auto ceiling : {100ms, 200ms, 400ms, 800ms, 1600ms, 3200ms, 5000ms, 5000ms}) {
    const auto delay = backoff.next_delay();
    CHECK((ceiling / 2 <= delay && delay <= ceiling));
    backoff.connection_ended(1ms);
  }
  backoff.connection_ended(limits::steady_connection_time);
  CHECK((backoff.next_delay() <= limits::first_retry_delay));
}

TEST_CASE("the jitter follows the seed") {
  CHECK((net::Backoff(7).next_delay() == net::Backoff(7).next_delay()));
  std::set<std::chrono::microseconds> delays;
  for (std::uint64_t seed = 0; seed < 100; ++seed) delays.insert(net::Backoff(seed).next_delay());
  CHECK(delays.size() > 90);
}

}  // namespace
}  // namespace ferry::test
