#include "tests/bench/ferry/measure.hpp"

#include <algorithm>
#include <ctime>
#include <fstream>
#include <map>
#include <sstream>

namespace ferry::bench {
namespace {

Document open_as(const Value& options, const std::filesystem::path& folder) {
  const DocumentOptions chosen{.undo_depth = options["undo"].as_bool() ? limits::undo_depth : 0};
  return (options["storage"] == "lmdb" ? Document::open(folder, chosen)
                                       : Document::open_in_memory(chosen))
      .value();
}

}  // namespace

void require(bool holds, std::string_view otherwise) {
  if (!holds) throw std::runtime_error(std::string(otherwise));
}

double cpu_time_of(const std::function<void()>& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) * 1e3 / CLOCKS_PER_SEC;
}

double wall_time_of(const std::function<void()>& work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start)
      .count();
}

double percentile(std::vector<double> figures, double share) {
  require(!figures.empty(), "nothing was measured");
  std::ranges::sort(figures);
  return figures[static_cast<std::size_t>(share * static_cast<double>(figures.size() - 1))];
}

Value spread_of(const std::vector<double>& figures) {
  return {{"p50", percentile(figures, 0.5)},
          {"p99", percentile(figures, 0.99)},
          {"longest", percentile(figures, 1)},
          {"count", figures.size()}};
}

Value medians_of(std::int64_t runs, const std::function<Value()>& measure) {
  std::map<std::string, std::vector<double>> figures;
  for (; runs > 0; --runs) {
    const Value run = measure();
    for (const auto& [name, figure] : run.as_object()) figures[name].push_back(figure.as_double());
  }
  Object medians;
  for (const auto& [name, all] : figures) medians.set(name, percentile(all, 0.5));
  return medians;
}

double proc_status(const std::filesystem::path& file, std::string_view field) {
  std::ifstream lines(file);
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with(field)) return std::stod(line.substr(field.size() + 1));
  }
  throw std::runtime_error(file.string() + " has no " + std::string(field));
}

Value read_json(const Value& path) {
  return parse_json((std::ostringstream() << std::ifstream(path.as_string()).rdbuf()).str())
      .value();
}

void read_json_lines(const Value& path, const std::function<void(Value)>& visit) {
  std::ifstream lines(path.as_string());
  require(lines.is_open(), "cannot read " + path.as_string());
  for (std::string line; std::getline(lines, line);) visit(parse_json(line).value());
}

Device::Device(const Value& options) : document_(open_as(options, folder_.path())) {}

void sync(Document& document, const std::string& room_url) {
  document.connect(room_url).value();
  document.wait_for_room(patience).value();
  document.flush().value();
}

}  // namespace ferry::bench
