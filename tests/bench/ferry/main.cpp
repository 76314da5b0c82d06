// Runs one workload on Ferry: bench_ferry NAME OPTIONS. Both the options and the result are JSON.
#include <map>
#include <span>

#include <fmt/core.h>

#include "tests/bench/ferry/measure.hpp"
#include "tests/bench/ferry/workloads.hpp"

namespace ferry::bench {
namespace {

Value run(std::span<char*> words) {
  const std::map<std::string_view, Value (*)(const Value&)> workloads = {
      {"fill_room", fill_room},
      {"first_sync", first_sync},
      {"open_and_read", open_and_read},
      {"incoming_patch", incoming_patch},
      {"move_on_the_wire", move_on_the_wire},
      {"record_moves", record_moves},
      {"map_moves", map_moves},
      {"text_trace", text_trace},
      {"concurrent_trace", concurrent_trace},
      {"text_on_a_link", text_on_a_link},
      {"edit_to_visible", edit_to_visible},
      {"bare_costs", bare_costs},
      {"edits_during_first_sync", edits_during_first_sync},
      {"edits_during_compaction", edits_during_compaction},
      {"idle_wake_ups", idle_wake_ups},
      {"drag", drag}};
  require(words.size() == 3 && workloads.contains(words[1]), "usage: bench_ferry NAME OPTIONS");
  Value figures = workloads.at(words[1])(parse_json(words[2]).value());
  figures.edit_object().set("peakMB", proc_status("/proc/self/status", "VmHWM") / 1024);
  return figures;
}

}  // namespace
}  // namespace ferry::bench

int main(int count, char** words) {
  try {
    fmt::print("{}\n", ferry::to_json(ferry::bench::run({words, static_cast<std::size_t>(count)})));
    return 0;
  } catch (const std::exception& failure) {
    fmt::print(stderr, "{}\n", failure.what());
    return 1;
  }
}
