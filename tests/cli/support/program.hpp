#pragma once

#include <chrono>
#include <filesystem>
#include <optional>
#include <ostream>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/value.hpp>

#include "cli/system/child_process.hpp"
#include "cli/system/descriptor.hpp"
#include "cli/system/line_reader.hpp"
#include "tests/support/patience.hpp"
#include "tests/support/temp_folder.hpp"

// Runs the built `ferry` program as its users do.
namespace ferry::test {

using Arguments = std::vector<std::string>;

Arguments joined(Arguments first, const Arguments& more);

struct Ended {
  int status = 0;  ///< The exit status, or minus the signal that killed it.
  std::string output;
  std::string errors;
};

std::ostream& operator<<(std::ostream& out, const Ended& ended);

/// Each descriptor that is given replaces the stream that `Running` would have made.
struct Setup {
  std::optional<int> input;
  std::optional<int> output;
  std::optional<int> error;
  Arguments environment;  ///< As NAME=VALUE.
};

/// The program, while it runs. It is killed if it outlives this.
class Running {
 public:
  explicit Running(const Arguments& arguments, const Setup& setup = {});

  pid_t id() const { return process_.id(); }
  void write(std::string_view bytes) const;
  std::string read_line();
  /// Reads up to the first line that holds these words, and returns that.
  std::string read_until(std::string_view words);
  void close_output() { output_.read_end.close(); }

  /// These wait for its end: with its input still open, with that closed, or after a signal.
  Ended wait();
  Ended finish();
  Ended stop(int signal);

 private:
  TempFolder folder_;
  cli::Pipe input_ = cli::Pipe::open();
  cli::Pipe output_ = cli::Pipe::open();
  cli::ChildProcess process_;
  cli::LineReader lines_;
};

Ended run(const Arguments& arguments, std::string_view input = {});

/// Requires that it succeeds, and returns its output.
std::string succeed(const Arguments& arguments, std::string_view input = {});

/// Checks for this status, no output, and one line on standard error that holds these words.
void check_failure(const Ended& ended, std::string_view words, int status = 1);

Array parse_lines(std::string_view text);
Array exported(const std::filesystem::path& folder);
Value status_of(const std::filesystem::path& folder);

std::string read_file(const std::filesystem::path& path);
std::filesystem::path write_file(const std::filesystem::path& path, std::string_view bytes);

}  // namespace ferry::test
