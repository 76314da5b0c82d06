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
  explicit Queue(Executor executor) : executor_(std::move(executor)) {}

  Ticket post(std::function<void()> task) {
    const std::scoped_lock lock(mutex_);
    if (is_stopping_) return Ticket{last_ticket_.load()};
    if (!thread_.joinable()) thread_ = std::thread([self = shared_from_this()] { self->run(); });
    tasks_.push_back(std::move(task));
    ++unfinished_;
    ++gathered_;
    if (!is_draining_ && !is_resting_) wake_.notify_one();
    return Ticket{++last_ticket_};
  }

  bool add_to(Ticket ticket) {
    if (ticket != Ticket{last_ticket_.load()}) return false;
    ++gathered_;
    return true;
  }

  std::size_t unfinished() const { return unfinished_; }

  void stop() {
    std::unique_lock lock(mutex_);
    is_stopping_ = true;
    std::thread thread = std::move(thread_);
    lock.unlock();
    wake_.notify_one();
    if (thread.get_id() == std::this_thread::get_id()) {
      thread.detach();
    } else if (thread.joinable()) {
      thread.join();
    }
  }

 private:
  void run() {
    std::unique_lock lock(mutex_);
    while (true) {
      wake_.wait(lock, [this] { return is_stopping_ || has_work(); });
      if (!has_work()) return;
      is_draining_ = true;
      lock.unlock();
      // If the executor will not take the task, running it here beats losing the events.
      const auto task = [self = shared_from_this()] { self->drain(); };
      if (!executor_ || !attempt([&] { executor_(task); })) task();
      lock.lock();
      is_resting_ = gathered_.exchange(0) >= burst_events;
      if (is_resting_) wake_.wait_for(lock, rest_after_burst, [this] { return is_stopping_; });
      is_resting_ = false;
    }
  }

  bool has_work() const { return !is_draining_ && !tasks_.empty(); }

  // One batch at a time, so that the app's thread gets a turn. At the end nobody is left to hand
  // over another, so it goes on.
  void drain() {
    std::unique_lock lock(mutex_);
    for (bool is_first = true; is_first || (is_stopping_ && !tasks_.empty()); is_first = false) {
      auto batch = std::exchange(tasks_, {});
      lock.unlock();
      for (auto& task : batch) {
        std::exchange(task, nullptr)();
        --unfinished_;
      }
      lock.lock();
    }
    is_draining_ = false;
    wake_.notify_one();
  }

  Executor executor_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<std::function<void()>> tasks_;
  std::atomic<std::size_t> unfinished_ = 0;
  std::atomic<std::size_t> gathered_ = 0;
  std::atomic<std::uint64_t> last_ticket_ = 0;
  bool is_draining_ = false;
  bool is_resting_ = false;
  bool is_stopping_ = false;
  std::thread thread_;
};

Dispatcher::Dispatcher(Executor executor) : queue_(std::make_shared<Queue>(std::move(executor))) {}
Dispatcher::~Dispatcher() { stop(); }

Dispatcher::Ticket Dispatcher::post(std::function<void()> task) {
  return queue_->post(std::move(task));
}

bool Dispatcher::add_to(Ticket ticket) { return queue_->add_to(ticket); }
bool Dispatcher::is_overloaded() const { return queue_->unfinished() >= limits::queued_events; }
void Dispatcher::stop() { queue_->stop(); }

}  // namespace ferry::engine
