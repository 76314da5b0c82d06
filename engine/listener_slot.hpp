#pragma once

#include <functional>
#include <mutex>

#include "core/failure.hpp"

namespace ferry::engine {

/// One function of the app's, which may be cancelled from any thread, its own too.
template <class Event>
class ListenerSlot {
 public:
  explicit ListenerSlot(std::function<void(const Event&)> listener)
      : listener_(std::move(listener)) {}

  /// Returns what it threw.
  Result<> call(const Event& event) {
    const std::scoped_lock lock(calling_);
    if (is_cancelled_ || !listener_) return {};
    return attempt([&] { listener_(event); });
  }

  /// Waits for a call on another thread to end.
  void cancel() {
    const std::scoped_lock lock(calling_);
    is_cancelled_ = true;
  }

 private:
  std::recursive_mutex calling_;
  std::function<void(const Event&)> listener_;
  bool is_cancelled_ = false;
};

}  // namespace ferry::engine
