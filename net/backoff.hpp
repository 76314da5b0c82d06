#pragma once

#include <chrono>
#include <cstdint>
#include <random>

#include "core/limits.hpp"

namespace ferry::net {

/// The waits between attempts to connect.
class Backoff {
 public:
  explicit Backoff(std::uint64_t seed) : random_(seed) {}

  /// Between half of a ceiling and all of it, so that devices which lost a room together do not
  /// return together. The ceiling doubles each time, up to `limits::longest_retry_delay`.
  std::chrono::microseconds next_delay();

  /// The waits start small again if the connection was steady.
  void connection_ended(std::chrono::nanoseconds lasted);

 private:
  std::mt19937_64 random_;
  std::chrono::microseconds ceiling_ = limits::first_retry_delay;
};

}  // namespace ferry::net
