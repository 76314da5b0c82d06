#include "engine/dispatcher.hpp"

#include <atomic>
#include <condition_variable>
#include <mutex>
#include <thread>
#include <vector>

#include "core/failure.hpp"
#include "core/limits.hpp"

namespace ferry::engine {

namespace {

// Waking a thread costs more than many events do. So after a burst of this many, the thread looks
// again by itself in a moment, and nothing wakes it until then.
constexpr std::size_t burst_events = 4;
constexpr std::chrono::milliseconds rest_after_burst{1};

}  // namespace

/// Shared with the thread and with the executor's tasks, either of which may outlive the document.
class Dispatcher::Queue : public std::enable_shared_from_this<Queue> {
 public:
  Queue(std::shared_ptr<platform::Worker> worker, Executor executor)
      : worker_(std::move(worker)), executor_(std::move(executor)) {}

  Ticket post(std::function<void()> task) {
    const std::scoped_lock lock(mutex_);
    if (!worker_) return Ticket{last_ticket_.load()};
    if (!is_busy_) look_again_at({});
    tasks_.push_back(std::move(task));
    ++unfinished_;
    ++gathered_;
    return Ticket{++last_ticket_};
  }

  bool add_to(Ticket ticket) {
    if (ticket != Ticket{last_ticket_.load()}) return false;
    ++gathered_;
    return true;
  }

  std::size_t unfinished() const { return unfinished_; }

  void stop() {
    std::shared_ptr<platform::Worker> worker;  // If it ends here, it does so with no lock held.
    std::unique_lock lock(mutex_);
    worker = std::move(worker_);
    if (worker && !worker->is_current_thread())
      left_worker_.wait(lock, [this] { return on_worker_ == 0; });
  }

 private:
  /// The lock is held.
  void look_again_at(std::chrono::steady_clock::time_point time) {
    worker_->post([self = shared_from_this(), time] {
      std::this_thread::sleep_until(time);
      self->hand_over();
    });
    is_busy_ = true;
    ++on_worker_;
  }

  void hand_over() {
    std::unique_lock lock(mutex_);
    is_busy_ = !tasks_.empty();
    if (is_busy_) {
      lock.unlock();
      // If the executor will not take the task, running it here beats losing the events.
      const auto task = [self = shared_from_this()] { self->drain(); };
      if (!executor_ || !attempt([&] { executor_(task); })) task();
      lock.lock();
    }
    if (--on_worker_ == 0) left_worker_.notify_all();
  }

  // One batch at a time, so that others get a turn on the thread. At the end nobody is left to hand
  // over another, so it goes on.
  void drain() {
    std::unique_lock lock(mutex_);
    do {
      auto batch = std::exchange(tasks_, {});
      lock.unlock();
      for (auto& task : batch) {
        std::exchange(task, nullptr)();
        --unfinished_;
      }
      lock.lock();
    } while (!worker_ && !tasks_.empty());
    is_busy_ = false;
    if (!worker_) return;
    if (gathered_.exchange(0) >= burst_events) {
      look_again_at(std::chrono::steady_clock::now() + rest_after_burst);
    } else if (!tasks_.empty()) {
      look_again_at({});
    }
  }

  std::shared_ptr<platform::Worker> worker_;  ///< Null once it has stopped.
  Executor executor_;
  std::mutex mutex_;
  std::condition_variable left_worker_;
  std::vector<std::function<void()>> tasks_;
  std::atomic<std::size_t> unfinished_ = 0;
  std::atomic<std::size_t> gathered_ = 0;
  std::atomic<std::uint64_t> last_ticket_ = 0;
  bool is_busy_ = false;  ///< New tasks will be seen to with no further call.
  int on_worker_ = 0;     ///< Calls of `hand_over` that are queued or running.
};

Dispatcher::Dispatcher(std::shared_ptr<platform::Worker> worker, Executor executor)
    : queue_(std::make_shared<Queue>(std::move(worker), std::move(executor))) {}
Dispatcher::~Dispatcher() { stop(); }

Dispatcher::Ticket Dispatcher::post(std::function<void()> task) {
  return queue_->post(std::move(task));
}

bool Dispatcher::add_to(Ticket ticket) { return queue_->add_to(ticket); }
bool Dispatcher::is_overloaded() const { return queue_->unfinished() >= limits::queued_events; }
void Dispatcher::stop() { queue_->stop(); }

}  // namespace ferry::engine
