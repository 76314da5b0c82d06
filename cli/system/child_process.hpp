#pragma once

#include <sys/types.h>

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

namespace ferry::cli {

/// The descriptors that a child gets as its standard input, output and error.
struct Streams {
  int input = -1;
  int output = -1;
  int error = -1;
};

/// A process that outlives neither this object nor the thread that made it.
class ChildProcess {
 public:
  ChildProcess(const std::filesystem::path& program, std::vector<std::string> arguments,
               Streams streams);
  ChildProcess(const ChildProcess&) = delete;
  ChildProcess& operator=(const ChildProcess&) = delete;
  /// Kills it, if it still runs.
  ~ChildProcess();

  pid_t id() const { return id_; }

  void send_signal(int signal) const;

  /// Waits for its end. Returns its exit status, or minus the signal that killed it.
  int wait();

 private:
  pid_t id_ = -1;
  std::optional<int> status_;
};

}  // namespace ferry::cli
