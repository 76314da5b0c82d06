#include "cli/system/stop_signal.hpp"

#include <poll.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>

#include "cli/system/descriptor.hpp"

namespace ferry::cli {
namespace {

// A signal handler can reach only what is global. Nothing reads the pipe, so it stays readable.
std::atomic<bool> is_requested = false;
std::atomic<int> read_end = -1;
std::atomic<int> write_end = -1;

}  // namespace

void catch_stop_signals() {
  static const Pipe pipe = Pipe::open();
  read_end = pipe.read_end.number();
  write_end = pipe.write_end.number();

  struct sigaction action = {};
  action.sa_handler = [](int) { request_stop(); };
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  ::sigaction(SIGINT, &action, nullptr);
  ::sigaction(SIGTERM, &action, nullptr);
}

void request_stop() {
  if (is_requested.exchange(true)) return;
  const int interrupted_errno = errno;
  [[maybe_unused]] const ssize_t written = ::write(write_end, "!", 1);
  errno = interrupted_errno;
}

bool stop_requested() { return is_requested; }

int stop_descriptor() { return read_end; }

void wait_for_stop() {
  pollfd request{stop_descriptor(), POLLIN, 0};
  while (!stop_requested()) ::poll(&request, 1, -1);
}

bool wait_for_stop(std::chrono::milliseconds timeout) {
  pollfd request{stop_descriptor(), POLLIN, 0};
  ::poll(&request, 1, static_cast<int>(timeout.count()));
  return stop_requested();
}

}  // namespace ferry::cli
