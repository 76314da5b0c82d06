#pragma once

#include <chrono>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "cli/system/child_process.hpp"
#include "cli/system/descriptor.hpp"
#include "cli/system/line_reader.hpp"

namespace ferry::cli::demo {

/// How long any one step may take. It is generous, because the board may be very large.
inline constexpr std::chrono::milliseconds patience = std::chrono::minutes(2);

/// Another process of this program, which plays the room or a device.
class Actor {
 public:
  /// Its standard error goes to the file `log`, whose last line explains an early end.
  Actor(std::string name, std::vector<std::string> arguments, std::filesystem::path log);

  pid_t process_id() const { return process_.id(); }

  void write_line(std::string_view line);
  std::string read_line();

  /// Sends SIGTERM, and fails unless it then exits cleanly.
  void stop();
  /// Sends SIGKILL, and fails unless that is what it dies of.
  void kill();

 private:
  [[noreturn]] void fail_with_last_words();

  std::string name_;
  std::filesystem::path log_;
  Pipe input_ = Pipe::open();
  Pipe output_ = Pipe::open();
  ChildProcess process_;
  LineReader lines_;
};

}  // namespace ferry::cli::demo
