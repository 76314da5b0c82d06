#include "cli/output.hpp"

#include <poll.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cerrno>
#include <climits>
#include <mutex>
#include <string>
#include <tuple>

#include <ferry/json.hpp>
#include <ferry/limits.hpp>

#include "cli/failure.hpp"
#include "cli/system/descriptor.hpp"
#include "cli/system/stop_signal.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

std::mutex output_mutex;
std::atomic<int> first_error = 0;

/// A reader that has stopped reading must not keep the program from stopping. A pipe that is ready
/// takes a small write without blocking.
int write_unless_stopped(std::string_view bytes) {
  constexpr int last_chance_ms = 1000;
  if (stop_descriptor() < 0) return write_all(STDOUT_FILENO, bytes);
  for (; !bytes.empty(); bytes.remove_prefix(std::min<std::size_t>(bytes.size(), PIPE_BUF))) {
    std::array<pollfd, 2> waits{{{STDOUT_FILENO, POLLOUT, 0}, {stop_descriptor(), POLLIN, 0}}};
    while (::poll(waits.data(), waits.size(), -1) < 0 && errno == EINTR) {
    }
    if (waits[0].revents == 0 && ::poll(waits.data(), 1, last_chance_ms) == 0) return EPIPE;
    if (const int error = write_all(STDOUT_FILENO, bytes.substr(0, PIPE_BUF))) return error;
  }
  return 0;
}

bool try_to_write(std::string_view bytes) {
  const std::scoped_lock lock(output_mutex);
  if (first_error == 0) first_error = write_unless_stopped(bytes);
  return first_error == 0;
}

}  // namespace

void print_line(std::string_view line) { print_verbatim(printable(line) + '\n'); }

void print_records(std::span<const Value> records, std::string_view separator) {
  constexpr std::size_t write_bytes = 64 * limits::kib;
  std::string lines;
  for (const Value& record : records) {
    lines.append(printable(to_json(record))).append(&record == &records.back() ? "" : separator) +=
        '\n';
    if (lines.size() >= write_bytes) print_verbatim(std::exchange(lines, {}));
  }
  print_verbatim(lines);
}

void print_verbatim(std::string_view text) {
  if (!try_to_write(text)) check_output();
}

void print_line_or_stop(std::string_view line) {
  if (!try_to_write(printable(line) + '\n')) request_stop();
}

void check_output() {
  if (first_error == EPIPE) throw OutputClosed();
  if (first_error != 0) fail_to("write to standard output", first_error);
}

void print_notice(std::string_view line) {
  // If standard error fails too, there is nowhere left to say so.
  std::ignore = write_all(STDERR_FILENO, "ferry: " + printable(line) + '\n');
}

}  // namespace ferry::cli
