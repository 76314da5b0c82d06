#pragma once

#include <functional>
#include <memory>
#include <thread>

namespace ferry::platform {

/// A thread that runs tasks in order. It starts with the first. Any thread may call it.
/// Its users bound the queue: each keeps at most one task waiting for a store, or for a room.
class Worker {
 public:
  Worker();
  Worker(const Worker&) = delete;
  Worker& operator=(const Worker&) = delete;
  /// Waits for what has been posted, unless a task calls it.
  ~Worker();

  /// The task must not throw.
  void post(std::function<void()> task);
  bool is_current_thread() const;

 private:
  struct Queue;
  std::shared_ptr<Queue> queue_;
  std::thread thread_;
};

}  // namespace ferry::platform
