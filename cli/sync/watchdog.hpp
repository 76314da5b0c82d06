#pragma once

#include <atomic>
#include <chrono>

#include <ferry/status.hpp>

namespace ferry::cli {

/// Tells a sync that is stuck from one that is only slow.
class Watchdog {
 public:
  using Clock = std::chrono::steady_clock;

  /// The extra time that a live link gets. What is sent can crawl through the buffers of sockets
  /// and proxies this long with nothing to show for it. The library itself closes a dead link.
  static constexpr std::chrono::minutes unseen_progress{5};

  Watchdog(std::chrono::duration<double> timeout, Clock::time_point now)
      : timeout_(timeout), last_progress_(now) {}

  /// Notes that a part of a long transfer has moved. Any thread may call it.
  void note_transfer() { has_transferred_ = true; }

  /// Whether nothing has moved for too long. Reconnecting alone is no progress.
  bool is_stuck(const Status& status, Clock::time_point now);

 private:
  std::chrono::duration<double> timeout_;
  Clock::time_point last_progress_;
  std::uint64_t pending_ = 0;
  Confirmed confirmed_;
  std::atomic<bool> has_transferred_ = false;
};

}  // namespace ferry::cli
