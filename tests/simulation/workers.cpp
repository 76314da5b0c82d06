#include "tests/simulation/workers.hpp"

#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <csignal>
#include <cstring>
#include <span>
#include <system_error>
#include <thread>

#include <fmt/core.h>

#include "tests/simulation/rare_paths.hpp"

namespace ferry::simulation {
namespace {

using std::chrono::steady_clock;
using Count = std::atomic<std::uint64_t>;

constexpr unsigned most_seconds_per_seed = 600;
constexpr std::chrono::seconds progress_interval{10};
constexpr std::chrono::milliseconds poll_interval{20};

[[noreturn]] void fail_in(const char* call) {
  throw std::system_error(errno, std::generic_category(), call);
}

/// Counts that start at zero, and that forked processes share.
class SharedCounts : public std::span<Count> {
 public:
  explicit SharedCounts(std::size_t size) : std::span<Count>(map(size), size) {}
  SharedCounts(const SharedCounts&) = delete;
  SharedCounts& operator=(const SharedCounts&) = delete;
  ~SharedCounts() { munmap(data(), size_bytes()); }

 private:
  static Count* map(std::size_t size) {
    void* memory = mmap(nullptr, size * sizeof(Count), PROT_READ | PROT_WRITE,
                        MAP_SHARED | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (memory == MAP_FAILED) fail_in("mmap");
    return static_cast<Count*>(memory);
  }
};

class Workers {
 public:
  Workers(const Assignment& assignment, const RunSeed& run) : assignment_(assignment), run_(run) {}

  void work(std::size_t job) {
    while (!assignment_.stops_at_failure || failures_ == 0) {
      const std::uint64_t index = taken_++;
      if (index >= assignment_.count) return;
      run_one(seed_of_job_[job] = assignment_.first_seed + index);
    }
  }

  void work_in_processes() {
    for (std::size_t job = 0; job < assignment_.jobs; ++job) start(job);
    while (!jobs_by_process_.empty()) {
      int status = 0;
      const pid_t ended = waitpid(-1, &status, WNOHANG);
      if (ended < 0) fail_in("waitpid");
      if (ended > 0) {
        bury(ended, status);
      } else {
        show_progress();
        std::this_thread::sleep_for(poll_interval);
      }
    }
  }

  Findings findings() const {
    Findings found{done_, {failed_seeds_.begin(), failed_seeds_.first(failures_).end()}};
    std::ranges::sort(found.failed_seeds);
    for (std::size_t at = 0; at < rare_paths.size(); ++at)
      found.coverage[rare_paths.at(at)] = paths_[at];
    return found;
  }

 private:
  void run_one(std::uint64_t seed) {
    if (is_forked_) alarm(most_seconds_per_seed);
    Coverage coverage;
    try {
      run_(seed, coverage);
    } catch (const std::exception& failure) {
      note_failure(seed, failure.what());
    }
    for (std::size_t at = 0; at < rare_paths.size(); ++at)
      paths_[at] += coverage[rare_paths.at(at)];
    ++done_;
  }

  void note_failure(std::uint64_t seed, std::string_view why) {
    failed_seeds_[failures_++] = seed;
    fmt::print("seed {} failed: {}\n", seed, why);
    std::fflush(stdout);
  }

  void start(std::size_t job) {
    const pid_t process = fork();
    if (process < 0) fail_in("fork");
    if (process > 0) {
      jobs_by_process_[process] = job;
      return;
    }
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    is_forked_ = true;
    work(job);
    std::exit(0);  // Not `_exit`, so that a sanitizer looks for leaks.
  }

  void bury(pid_t process, int status) {
    const std::size_t job = jobs_by_process_.extract(process).mapped();
    if (status == 0) return;
    note_failure(seed_of_job_[job],
                 WIFSIGNALED(status)
                     ? fmt::format("its process got the signal \"{}\"", strsignal(WTERMSIG(status)))
                     : fmt::format("its process exited with {}", WEXITSTATUS(status)));
    if (done_ < assignment_.count) ++done_;
    if (taken_ < assignment_.count && !assignment_.stops_at_failure) start(job);
  }

  void show_progress() {
    if (steady_clock::now() < next_progress_) return;
    next_progress_ += progress_interval;
    fmt::print(stderr, "{} of {} seeds, {} failed\n", done_.load(), assignment_.count,
               failures_.load());
  }

  Assignment assignment_;
  const RunSeed& run_;
  SharedCounts totals_{3};
  Count& taken_ = totals_[0];
  Count& done_ = totals_[1];
  Count& failures_ = totals_[2];
  SharedCounts paths_{rare_paths.size()};
  SharedCounts seed_of_job_{assignment_.jobs};
  /// Each seed can fail, and each process once more as it exits.
  SharedCounts failed_seeds_{assignment_.count + assignment_.jobs};
  std::map<pid_t, std::size_t> jobs_by_process_;
  steady_clock::time_point next_progress_ = steady_clock::now() + progress_interval;
  bool is_forked_ = false;
};

}  // namespace

Findings run_seeds(const Assignment& assignment, const RunSeed& run) {
  Workers workers(assignment, run);
  if (assignment.count == 1) {
    workers.work(0);
  } else {
    workers.work_in_processes();
  }
  return workers.findings();
}

}  // namespace ferry::simulation
