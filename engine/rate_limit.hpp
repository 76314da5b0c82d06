#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>

#include "core/ids.hpp"
#include "core/limits.hpp"

namespace ferry::engine {

/// Holds something to a rate, averaged over `limits::push_rate_window`.
class RateLimit {
 public:
  explicit RateLimit(std::size_t per_second) : per_second_(static_cast<double>(per_second)) {}

  /// Returns false, and counts nothing, if too many have been taken. A batch may run into debt, so
  /// that no batch is too large ever to pass.
  bool take(std::size_t count, SteadyTime now) {
    if (paid_off_ >= now + limits::push_rate_window) return false;
    const std::chrono::duration<double> cost(static_cast<double>(count) / per_second_);
    paid_off_ = std::max(paid_off_, now) + std::chrono::ceil<SteadyTime::duration>(cost);
    return true;
  }

  /// Whether it is as good as new.
  bool is_rested(SteadyTime now) const { return paid_off_ <= now; }

 private:
  double per_second_;
  SteadyTime paid_off_;  ///< When the rate will have caught up with what has been taken.
};

}  // namespace ferry::engine
