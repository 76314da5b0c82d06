#pragma once

#include "core/limits.hpp"

namespace ferry::rebase {

/// How much history confirmed state keeps. Tests make these tiny, so that pruning is common.
struct Retention {
  std::size_t tombstones = limits::tombstones;
  std::size_t tombstones_after_pruning = limits::tombstones_after_pruning;
  std::size_t refusals = limits::refusals;
  std::size_t terms = limits::terms;
  std::size_t recent_ruling_bytes = limits::recent_ruling_bytes;
  std::size_t linear_history_bytes = limits::linear_history_bytes;
};

}  // namespace ferry::rebase
