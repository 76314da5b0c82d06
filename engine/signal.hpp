#pragma once

#include <memory>
#include <mutex>
#include <vector>

#include "engine/event_bytes.hpp"
#include "engine/listener_slot.hpp"
#include "engine/runtime.hpp"

namespace ferry::engine {

/// The listeners to one kind of event. Any thread may use it.
template <class Event>
class Signal {
 public:
  using Listener = std::function<void(const Event&)>;
  /// Folds an event into the last one queued, when listeners have fallen too far behind.
  using Merge = void (*)(Event& queued, const Event& later);

  /// With no `merge`, events past the limit are dropped.
  explicit Signal(Runtime& runtime, Merge merge = nullptr) : runtime_(runtime), merge_(merge) {}

  Subscription subscribe(Listener listener) {
    const auto slot = std::make_shared<Slot>(std::move(listener));
    const std::scoped_lock lock(shared_->mutex);
    shared_->slots.push_back(slot);
    return Subscription([shared = shared_, slot] {
      slot->cancel();
      const std::scoped_lock erasing(shared->mutex);
      std::erase(shared->slots, slot);
    });
  }

  bool has_listeners() const {
    const std::scoped_lock lock(shared_->mutex);
    return !shared_->slots.empty();
  }

  /// Queues the event for those who are listening now.
  void emit(Event event) {
    const std::scoped_lock lock(shared_->mutex);
    if (shared_->slots.empty()) return;
    // The last one queued is not counted, so that one large event does not make the next merge.
    const bool is_heavy = shared_->bytes - shared_->last_bytes >= limits::queued_event_bytes;
    if (shared_->last_queued != nullptr && (is_heavy || runtime_.dispatcher().is_overloaded())) {
      if (merge_ != nullptr) merge_(*shared_->last_queued, event);
      return;
    }
    shared_->bytes += shared_->last_bytes = bytes_in(event);
    shared_->last_queued = std::make_shared<Event>(std::move(event));
    runtime_.dispatcher().post([shared = shared_, slots = shared_->slots,
                                queued = shared_->last_queued, bytes = shared_->last_bytes,
                                log = runtime_.logger()] {
      shared->start_delivering(queued, bytes);
      for (const auto& slot : slots) {
        const Result<> called = slot->call(*queued);
        if (!called) (*log)(LogLevel::error, "a listener threw: " + called.error().message);
      }
    });
  }

 private:
  using Slot = ListenerSlot<Event>;

  /// Subscriptions and queued events may outlive the signal.
  struct Shared {
    std::mutex mutex;
    std::vector<std::shared_ptr<Slot>> slots;
    std::shared_ptr<Event> last_queued;
    std::size_t last_bytes = 0;
    std::size_t bytes = 0;  ///< Of all that are queued.

    void start_delivering(const std::shared_ptr<Event>& event, std::size_t its_bytes) {
      const std::scoped_lock lock(mutex);
      bytes -= its_bytes;
      if (last_queued == event) last_queued.reset();
    }
  };

  Runtime& runtime_;
  Merge merge_;
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

/// The merge for events that tell how things stand.
template <class Event>
void keep_latest(Event& queued, const Event& later) {
  queued = later;
}

}  // namespace ferry::engine
