#pragma once

#include <future>
#include <thread>
#include <vector>

#include "tests/engine/fixtures.hpp"

namespace ferry::test {

/// Catch's checks are only for the test's own thread. The others use this.
inline void insist(bool holds, const char* otherwise) {
  if (!holds) throw std::logic_error(otherwise);
}

/// Threads that each do a job.
class Crew {
 public:
  void start(std::function<void()> job) {
    jobs_.push_back(std::async(std::launch::async, std::move(job)));
  }

  void repeat(int rounds, std::function<void(int round)> job) {
    start([rounds, job = std::move(job)] {
      for (int round = 0; round < rounds; ++round) job(round);
    });
  }

  /// Waits for all of them, and throws what any threw.
  void finish() {
    for (std::future<void>& job : std::exchange(jobs_, {})) job.get();
  }

 private:
  std::vector<std::future<void>> jobs_;
};

/// An app's own threads, any of which may run the next task.
class Pool {
 public:
  Pool() {
    for (std::jthread& thread : threads_) {
      thread = std::jthread([this] {
        while (const auto task = tasks_.next()) task();
      });
    }
  }
  Pool(const Pool&) = delete;
  Pool& operator=(const Pool&) = delete;
  ~Pool() {
    for (std::size_t count = 0; count < threads_.size(); ++count) tasks_.listener()(nullptr);
  }

  Executor executor() { return tasks_.listener(); }

 private:
  Inbox<std::function<void()>> tasks_;
  std::array<std::jthread, 3> threads_;
};

}  // namespace ferry::test
