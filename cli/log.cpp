#include "cli/log.hpp"

#include <memory>

#include <spdlog/logger.h>
#include <spdlog/sinks/stdout_color_sinks.h>

#include "cli/text.hpp"

namespace ferry::cli {
namespace {

spdlog::logger& logger() {
  static spdlog::logger instance = [] {
    spdlog::logger silent("ferry", std::make_shared<spdlog::sinks::stderr_color_sink_mt>());
    silent.set_pattern("%Y-%m-%d %H:%M:%S.%e %^%l%$ %v");
    silent.set_level(spdlog::level::off);
    return silent;
  }();
  return instance;
}

spdlog::level::level_enum to_spdlog(LogLevel level) {
  switch (level) {
    case LogLevel::debug: return spdlog::level::debug;
    case LogLevel::info: return spdlog::level::info;
    case LogLevel::warning: return spdlog::level::warn;
    case LogLevel::error: break;
  }
  return spdlog::level::err;
}

}  // namespace

void start_log(LogLevel lowest) {
  if (!logger().should_log(to_spdlog(lowest))) logger().set_level(to_spdlog(lowest));
}

void write_log(LogLevel level, std::string_view line) {
  logger().log(to_spdlog(level), printable(line));
}

}  // namespace ferry::cli
