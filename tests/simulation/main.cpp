// Runs seeds of the simulation. docs/simulator.md has the options.
#include <charconv>
#include <thread>

#include <fmt/core.h>

#include "tests/simulation/linear_world.hpp"
#include "tests/simulation/mixed_versions.hpp"
#include "tests/simulation/rare_paths.hpp"
#include "tests/simulation/workers.hpp"
#include "tests/simulation/world.hpp"

namespace ferry::simulation {
namespace {

constexpr std::uint64_t seeds_for_coverage = 1000;
constexpr std::uint64_t most_jobs = 1024;
constexpr std::uint64_t most_seeds = 1'000'000'000;

struct Options {
  Assignment assignment{.count = 2000, .jobs = std::max(1U, std::thread::hardware_concurrency())};
  bool sweeps = false;
};

/// Returns how many commits could have failed.
template <class AnyWorld>
std::size_t run(const Course& course, Coverage& coverage) {
  Mishaps mishaps(course, coverage);
  try {
    AnyWorld(course, mishaps, coverage).run();
  } catch (const std::exception& failure) {
    const std::string fault =
        fmt::format(", with fault {} at commit {}", static_cast<int>(course.planned_fate),
                    course.planned_commit);
    throw Violation(fmt::format("{} ({}{})", failure.what(), AnyWorld::title,
                                course.planned_commit > 0 ? fault : ""));
  }
  return mishaps.commits();
}

/// Runs a short course once for each commit in it and each way in which that can fail.
template <class AnyWorld>
void sweep(std::uint64_t seed, Coverage& coverage) {
  const std::size_t commits = run<AnyWorld>({seed, true}, coverage);
  require(commits > 0, "a sweep has no commit to fail");
  for (std::size_t commit = 1; commit <= commits; ++commit) {
    for (const Fate fault : faults) {
      require(run<AnyWorld>({seed, true, commit, fault}, coverage) >= commit,
              "a seed did not take the same course twice");
    }
  }
}

void run_worlds(std::uint64_t seed, Coverage& coverage) {
  run<World>({seed}, coverage);
  run<MixedVersions>({seed}, coverage);
  run<LinearWorld>({seed}, coverage);
}

void sweep_worlds(std::uint64_t seed, Coverage& coverage) {
  sweep<World>(seed, coverage);
  sweep<MixedVersions>(seed, coverage);
  sweep<LinearWorld>(seed, coverage);
}

bool parse(std::string_view text, std::uint64_t& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

bool parse(std::span<char*> arguments, Options& options) {
  Assignment& assignment = options.assignment;
  std::vector unfilled = {&assignment.count, &assignment.first_seed};
  for (const std::string_view argument : arguments) {
    if (argument == "--sweep") {
      options.sweeps = true;
    } else if (argument == "--stop") {
      assignment.stops_at_failure = true;
    } else if (argument.starts_with("--jobs=")) {
      if (!parse(argument.substr(argument.find('=') + 1), assignment.jobs)) return false;
    } else {
      if (unfilled.empty() || !parse(argument, *unfilled.back())) return false;
      unfilled.pop_back();
    }
  }
  return assignment.jobs > 0 && assignment.jobs <= most_jobs && assignment.count > 0 &&
         assignment.count <= most_seeds;
}

/// Returns whether each path ran that the run was long enough to reach.
bool show_coverage(const Options& options, const Findings& findings) {
  bool is_covered = true;
  for (const std::string_view path : rare_paths) {
    const bool is_disk_fault = path.starts_with("device:") || path.starts_with("room:");
    if (options.sweeps && !is_disk_fault) continue;
    const bool is_due = options.sweeps || findings.seeds_run >= seeds_for_coverage;
    const std::uint64_t count = findings.coverage.at(path);
    fmt::print("{:>10}  {}{}\n", count, path, is_due && count == 0 ? ": NEVER RAN" : "");
    is_covered &= !is_due || count > 0;
  }
  return is_covered;
}

int simulate(std::string_view program, const Options& options) {
  const Findings findings =
      run_seeds(options.assignment, options.sweeps ? sweep_worlds : run_worlds);
  const bool is_covered = show_coverage(options, findings);
  if (findings.failed_seeds.empty()) {
    fmt::print("{} seeds hold{}\n", findings.seeds_run,
               is_covered ? "" : ", but a path above never ran");
    return is_covered ? 0 : 1;
  }
  fmt::print("{} of {} seeds failed. To replay them:\n", findings.failed_seeds.size(),
             findings.seeds_run);
  for (const std::uint64_t seed : findings.failed_seeds)
    fmt::print("{}{} {} 1\n", program, options.sweeps ? " --sweep" : "", seed);
  return 1;
}

}  // namespace
}  // namespace ferry::simulation

int main(int argc, char** argv) {
  ferry::simulation::Options options;
  if (!ferry::simulation::parse({argv + 1, argv + argc}, options)) {
    fmt::print(stderr, "usage: {} [--sweep] [--stop] [--jobs=N] [FIRST_SEED [COUNT]]\n", argv[0]);
    return 2;
  }
  return ferry::simulation::simulate(argv[0], options);
}
