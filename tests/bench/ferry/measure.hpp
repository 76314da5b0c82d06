#pragma once

#include <chrono>
#include <filesystem>
#include <functional>
#include <string_view>
#include <vector>

#include <ferry/ferry.hpp>

#include "tests/support/temp_folder.hpp"

// What the workloads share. Times are in milliseconds.
namespace ferry::bench {

inline constexpr std::chrono::minutes patience{5};

/// Throws unless it holds.
void require(bool holds, std::string_view otherwise);

/// Of all the threads of this process.
double cpu_time_of(const std::function<void()>& work);
double wall_time_of(const std::function<void()>& work);

double percentile(std::vector<double> figures, double share);
/// `{p50, p99, longest, count}`
Value spread_of(const std::vector<double>& figures);
/// Runs it several times, and gives the median of each member of what it returns.
Value medians_of(std::int64_t runs, const std::function<Value()>& measure);

/// A number from a status file of /proc, such as `VmHWM`.
double proc_status(const std::filesystem::path& file, std::string_view field);

Value read_json(const Value& path);
/// Visits each line of a file as JSON.
void read_json_lines(const Value& path, const std::function<void(Value)>& visit);

/// A document on the `storage` that a workload's options name, `memory` or `lmdb`. As in the peers,
/// there is no undo history unless they say `undo`.
class Device {
 public:
  explicit Device(const Value& options);

  Document& operator*() { return document_; }
  Document* operator->() { return &document_; }

 private:
  test::TempFolder folder_;
  Document document_;
};

void sync(Document& document, const std::string& room_url);

}  // namespace ferry::bench
