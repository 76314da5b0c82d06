#pragma once

#include <functional>
#include <vector>

#include "tests/simulation/coverage.hpp"

namespace ferry::simulation {

struct Assignment {
  std::uint64_t first_seed = 0;
  std::uint64_t count = 0;
  std::uint64_t jobs = 1;
  bool stops_at_failure = false;
};

struct Findings {
  std::uint64_t seeds_run = 0;
  std::vector<std::uint64_t> failed_seeds;
  Coverage coverage;
};

/// Throws if the seed fails.
using RunSeed = std::function<void(std::uint64_t seed, Coverage& coverage)>;

/// Shares the seeds out among processes, so that one which crashes or hangs fails alone. It prints
/// each failure, and its progress to stderr. A single seed runs in this process, for a debugger.
Findings run_seeds(const Assignment& assignment, const RunSeed& run);

}  // namespace ferry::simulation
