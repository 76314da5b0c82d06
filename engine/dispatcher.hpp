#pragma once

#include <functional>
#include <memory>

#include <ferry/events.hpp>

#include "platform/worker.hpp"

namespace ferry::engine {

/// Runs the app's listeners one at a time and in order, away from every lock and from the network.
class Dispatcher {
 public:
  enum class Ticket : std::uint64_t {};

  /// Even the app's executor is called from the worker, in case it runs its task at once.
  Dispatcher(std::shared_ptr<platform::Worker> worker, Executor executor);
  Dispatcher(const Dispatcher&) = delete;
  Dispatcher& operator=(const Dispatcher&) = delete;
  ~Dispatcher();

  /// The task must not throw. After `stop` it is dropped.
  Ticket post(std::function<void()> task);
  /// Whether that is still the last task, so that it may take on one more event.
  bool add_to(Ticket ticket);
  bool is_overloaded() const;

  /// Runs what is queued, or hands it to the executor. Any task of the worker may call it, and
  /// then it does not wait.
  void stop();

 private:
  class Queue;
  std::shared_ptr<Queue> queue_;
};

}  // namespace ferry::engine
