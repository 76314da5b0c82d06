#include "platform/worker.hpp"

#include <condition_variable>
#include <mutex>
#include <utility>
#include <vector>

namespace ferry::platform {

struct Worker::Queue {
  std::mutex mutex;
  std::condition_variable wake;
  std::vector<std::function<void()>> tasks;
  bool is_stopping = false;

  void run() {
    std::unique_lock lock(mutex);
    while (true) {
      wake.wait(lock, [this] { return is_stopping || !tasks.empty(); });
      if (tasks.empty()) return;
      auto batch = std::exchange(tasks, {});
      lock.unlock();
      for (auto& task : batch) std::exchange(task, nullptr)();
      lock.lock();
    }
  }
};

Worker::Worker() : queue_(std::make_shared<Queue>()) {}

Worker::~Worker() {
  {
    const std::scoped_lock lock(queue_->mutex);
    queue_->is_stopping = true;
  }
  queue_->wake.notify_one();
  if (is_current_thread()) {
    thread_.detach();
  } else if (thread_.joinable()) {
    thread_.join();
  }
}

void Worker::post(std::function<void()> task) {
  {
    const std::scoped_lock lock(queue_->mutex);
    if (!thread_.joinable()) thread_ = std::thread([queue = queue_] { queue->run(); });
    queue_->tasks.push_back(std::move(task));
  }
  queue_->wake.notify_one();
}

bool Worker::is_current_thread() const {
  const std::scoped_lock lock(queue_->mutex);
  return thread_.get_id() == std::this_thread::get_id();
}

}  // namespace ferry::platform
