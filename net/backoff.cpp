#include "net/backoff.hpp"

#include <algorithm>

#include "core/limits.hpp"

namespace ferry::net {

using std::chrono::microseconds;

microseconds Backoff::next_delay() {
  std::uniform_int_distribution<microseconds::rep> jitter(ceiling_.count() / 2, ceiling_.count());
  ceiling_ = std::min<microseconds>(2 * ceiling_, limits::longest_retry_delay);
  return microseconds(jitter(random_));
}

void Backoff::connection_ended(std::chrono::nanoseconds lasted) {
  if (lasted >= limits::steady_connection_time) ceiling_ = limits::first_retry_delay;
}

}  // namespace ferry::net
