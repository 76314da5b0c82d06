#pragma once

#include <chrono>
#include <exception>

namespace ferry::cli {

/// Thrown out of a wait once a stop is requested, so that all is closed on the way to `main`.
class Interrupted : public std::exception {
 public:
  const char* what() const noexcept override { return "interrupted"; }
};

/// From now on, SIGINT or SIGTERM requests a stop. The same signal again ends the process at once.
void catch_stop_signals();

/// Does what those signals do. Any thread may call it.
void request_stop();

bool stop_requested();

/// For `poll`: it is readable once a stop is requested. It is -1 while signals are not caught.
int stop_descriptor();

void wait_for_stop();
/// Waits that long at most, and returns whether a stop is requested.
bool wait_for_stop(std::chrono::milliseconds timeout);

}  // namespace ferry::cli
