// Runs seeds FIRST to FIRST + COUNT - 1 of the simulation: simulate [FIRST [COUNT]]
#include <array>
#include <charconv>

#include <fmt/core.h>

#include "tests/simulation/linear_world.hpp"
#include "tests/simulation/mixed_versions.hpp"
#include "tests/simulation/world.hpp"

namespace {

using ferry::simulation::Coverage;

/// A run of this many seeds that misses one of the paths below has lost its bite.
constexpr std::uint64_t seeds_for_coverage = 1000;
constexpr std::array paths = {"altered",
                              "copied folder",
                              "delta",
                              "early message",
                              "guard_failed",

                              "pruned tombstones",
                              "push that came twice",
                              "read_only",
                              "reader that carries pushes",
                              "recent rulings",
                              "record_missing",
                              "records kept from a restore",
                              "room_reset",
                              "rule",
                              "saved document",
                              "shared messages",
                              "shared saved state",
                              "snapshot",
                              "squash",
                              "term to outrank a lost history",
                              "undo of records",
                              "undo of shared data",
                              "unknown",
                              "linear backtrack",
                              "linear conflict",
                              "linear edit that came twice",
                              "linear history lost or forgotten",
                              "old push migrated",
                              "paused peers",
                              "state at an old version",
                              "upgrade of the room",
                              "upgrade with pending pushes",
                              "web client given a delta",
                              "web client wiped",
                              "web push rebased",
                              "withdrawn push"};

bool parse(std::string_view text, std::uint64_t& number) {
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

int simulate(std::string_view program, std::uint64_t first, std::uint64_t count) {
  Coverage coverage;
  for (std::uint64_t seed = first; seed < first + count; ++seed) {
    try {
      ferry::simulation::World(seed, coverage).run();
      ferry::simulation::MixedVersions(seed, coverage).run();
      ferry::simulation::LinearWorld(seed, coverage).run();
    } catch (const std::exception& failure) {
      fmt::print("seed {} failed: {}\nreplay it with: {} {} 1\n", seed, failure.what(), program,
                 seed);
      return 1;
    }
  }
  bool is_covered = true;
  for (const std::string_view path : paths) {
    fmt::print("{:>9}  {}\n", coverage[path], path);
    is_covered &= coverage[path] > 0 || count < seeds_for_coverage;
  }
  fmt::print("{} seeds hold{}\n", count, is_covered ? "" : ", but a path above never ran");
  return is_covered ? 0 : 1;
}

}  // namespace

int main(int argc, char** argv) {
  std::uint64_t first = 0;
  std::uint64_t count = 2000;
  if (argc > 3 || (argc > 1 && !parse(argv[1], first)) || (argc > 2 && !parse(argv[2], count))) {
    fmt::print(stderr, "usage: {} [FIRST_SEED [COUNT]]\n", argv[0]);
    return 2;
  }
  return simulate(argv[0], first, count);
}
