#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string_view>

namespace ferry::net {

using Task = std::function<void()>;

/// The thread on which sockets and timers live. Unless it says otherwise, everything in this
/// layer is made, called and destroyed on that thread, and calls back on it, never from within
/// the call that caused it. Callbacks may destroy whatever called them.
class Loop {
 public:
  /// Starts the thread. `on_fault` hears of any exception that escapes a task; the loop goes on.
  explicit Loop(std::function<void(std::string_view what)> on_fault = nullptr);
  Loop(const Loop&) = delete;
  Loop& operator=(const Loop&) = delete;
  ~Loop();

  /// From any thread: runs the task soon, in order of posting. After `stop` it is dropped.
  void post(Task task);

  /// From any thread: runs the task, waits for it, and throws what it threw. On the loop's own
  /// thread it runs at once. After `stop` it throws `ErrorCode::closed`.
  void run_and_wait(const Task& task);

  /// From another thread: runs what has been posted, gives closing connections a moment to say
  /// goodbye, closes every socket that is left, and joins the thread. It may be called again.
  void stop();

  /// From another thread: waits until the sockets that were closing have gone, or their time is up.
  void await_goodbyes();

  bool is_current_thread() const;

  struct State;
  /// For this layer's own files.
  State& state() const { return *state_; }

 private:
  std::unique_ptr<State> state_;
};

/// Runs one task after a delay. It may be made on any thread, and destroyed on any once the loop
/// has stopped, but must not outlive the loop.
class Timer {
 public:
  explicit Timer(Loop& loop);
  Timer(const Timer&) = delete;
  Timer& operator=(const Timer&) = delete;
  /// Cancels it.
  ~Timer();

  /// Replaces any task that has not run.
  void start(std::chrono::microseconds delay, Task task);
  /// The task does not run, even if it was already due.
  void cancel();

 private:
  struct State;
  std::shared_ptr<State> state_;
};

}  // namespace ferry::net
