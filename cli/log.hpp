#pragma once

#include <string_view>

#include <ferry/events.hpp>

namespace ferry::cli {

/// Starts logging to standard error, from this level up. Until then, nothing is logged.
void start_log(LogLevel lowest);

/// Logs one line. It is also the library's `Logger`.
void write_log(LogLevel level, std::string_view line);

}  // namespace ferry::cli
