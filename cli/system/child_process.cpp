#include "cli/system/child_process.hpp"

#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>

#include "cli/failure.hpp"

namespace ferry::cli {
namespace {

constexpr int cannot_run = 127;  // As shells report it.

/// Runs between `fork` and `exec`, where nothing may allocate or lock.
[[noreturn]] void become(char* const* command, Streams streams, pid_t parent) {
  // Ctrl-C then reaches only the parent, which ends its children in its own order.
  ::setpgid(0, 0);
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);
  const bool is_ready = ::getppid() == parent && std::signal(SIGPIPE, SIG_DFL) != SIG_ERR &&
                        ::dup2(streams.input, STDIN_FILENO) >= 0 &&
                        ::dup2(streams.output, STDOUT_FILENO) >= 0 &&
                        ::dup2(streams.error, STDERR_FILENO) >= 0;
  if (is_ready) ::execv(command[0], command);
  ::_exit(cannot_run);
}

}  // namespace

ChildProcess::ChildProcess(const std::filesystem::path& program, std::vector<std::string> arguments,
                           Streams streams) {
  std::string program_name = program.string();
  std::vector<char*> command = {program_name.data()};
  for (std::string& argument : arguments) command.push_back(argument.data());
  command.push_back(nullptr);

  const pid_t parent = ::getpid();
  id_ = ::fork();
  if (id_ < 0) fail_to("start a process", errno);
  if (id_ == 0) become(command.data(), streams, parent);
}

ChildProcess::~ChildProcess() {
  send_signal(SIGKILL);
  wait();
}

void ChildProcess::send_signal(int signal) const {
  if (!status_) ::kill(id_, signal);  // Once it has been waited for, its id may be another's.
}

int ChildProcess::wait() {
  if (!status_) {
    int status = 0;
    while (::waitpid(id_, &status, 0) < 0 && errno == EINTR) {
    }
    status_ = WIFSIGNALED(status) ? -WTERMSIG(status) : WEXITSTATUS(status);
  }
  return *status_;
}

}  // namespace ferry::cli
