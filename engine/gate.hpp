#pragma once

#include <chrono>
#include <condition_variable>
#include <mutex>

#include "core/failure.hpp"

namespace ferry::engine {

/// The lock around one node, and the rules for the app's way in. It is recursive, so that the app's
/// own code may read from inside its transaction, and gets an error, not a deadlock, for the rest.
class Gate {
 public:
  using Lock = std::unique_lock<std::recursive_mutex>;

  Gate() = default;
  /// A shared network thread may be waiting for any node that is in a transaction.
  explicit Gate(bool shares_threads) : shares_threads_(shares_threads) {}

  /// For the library's own threads.
  Lock lock() { return Lock(mutex_); }
  Lock try_lock() { return {mutex_, std::try_to_lock}; }

  Lock enter_to_read() {
    Lock held(mutex_);
    if (is_closed_) fail(ErrorCode::closed, "it has been closed");
    return held;
  }

  Lock enter() {
    Lock held = enter_to_read();
    refuse_inside_transaction();
    return held;
  }

  /// Runs work that calls the app's code. The lock is held.
  template <class Work>
  auto in_transaction(Work work) {
    const Inside inside(*this);
    return work();
  }

  /// Whether this thread is inside a transaction of any document or room.
  static bool is_any_in_transaction() { return transactions_on_thread() > 0; }

  /// Turns the app away from now on. Returns whether it was open.
  bool close() {
    const Lock held(mutex_);
    refuse_inside_transaction();
    changed_.notify_all();
    return !std::exchange(is_closed_, true);
  }

  /// The lock is held.
  void notify() {
    if (std::exchange(is_awaited_, false)) changed_.notify_all();
  }

  template <class Condition>
  void wait(Lock& held, Condition condition) {
    changed_.wait(held, [&] { return condition() || await(); });
  }

  /// Returns whether the condition came true in time. Throws if the gate closes first.
  template <class Condition>
  bool wait_until(Lock& held, std::chrono::steady_clock::time_point deadline, Condition condition) {
    return changed_.wait_until(held, deadline, [&] {
      if (is_closed_) fail(ErrorCode::closed, "it was closed during the wait");
      return condition() || await();
    });
  }

 private:
  struct Inside {
    explicit Inside(Gate& entered) : gate(entered) {
      gate.is_in_transaction_ = true;
      ++transactions_on_thread();
    }
    Inside(const Inside&) = delete;
    Inside& operator=(const Inside&) = delete;
    ~Inside() {
      gate.is_in_transaction_ = false;
      --transactions_on_thread();
    }

    Gate& gate;
  };

  static int& transactions_on_thread() {
    thread_local int count = 0;
    return count;
  }

  bool await() {
    is_awaited_ = true;
    return false;
  }

  void refuse_inside_transaction() const {
    if (is_in_transaction_ || (shares_threads_ && is_any_in_transaction()))
      fail(ErrorCode::misuse, "only reads are allowed inside a transaction");
  }

  std::recursive_mutex mutex_;
  std::condition_variable_any changed_;
  bool shares_threads_ = false;
  bool is_awaited_ = false;
  bool is_closed_ = false;
  bool is_in_transaction_ = false;
};

}  // namespace ferry::engine
