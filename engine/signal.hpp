#pragma once

#include <atomic>
#include <memory>
#include <mutex>
#include <vector>

#include "core/limits.hpp"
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
    shared_->change_slots([&](Slots& slots) { slots.push_back(slot); });
    return Subscription([shared = shared_, slot] {
      slot->cancel();
      shared->change_slots([&](Slots& slots) { std::erase(slots, slot); });
    });
  }

  bool has_listeners() const { return shared_->has_slots; }

  /// Queues the event for those who are listening now.
  void emit(Event event) {
    Shared& shared = *shared_;
    const std::scoped_lock lock(shared.mutex);
    if (shared.slots.empty()) return;
    if (shared.waiting && (shared.is_far_behind() || runtime_.dispatcher().is_overloaded())) {
      if (merge_ != nullptr) merge_(shared.waiting->events.back(), event);
      return;
    }
    const std::size_t bytes = shared.last_bytes = bytes_in(event);
    if (!shared.waiting || shared.waiting->slots != shared.slots ||
        !runtime_.dispatcher().add_to(shared.waiting->ticket)) {
      post_batch();
    }
    shared.waiting->events.push_back(std::move(event));
    shared.waiting->bytes += bytes;
    shared.bytes += bytes;
    ++shared.count;
  }

 private:
  using Slot = ListenerSlot<Event>;
  using Slots = std::vector<std::shared_ptr<Slot>>;

  /// Events that follow each other with nothing between share one task of the dispatcher.
  struct Batch {
    Slots slots;
    Dispatcher::Ticket ticket{};
    std::vector<Event> events;
    std::size_t bytes = 0;
  };

  /// Subscriptions and queued events may outlive the signal.
  struct Shared {
    std::mutex mutex;
    Slots slots;
    std::atomic<bool> has_slots = false;
    std::shared_ptr<Batch> waiting;  ///< The last one, until its delivery starts.
    std::size_t last_bytes = 0;
    /// Of all that are queued.
    std::size_t bytes = 0;
    std::size_t count = 0;

    // The last one queued is not weighed, so that one large event does not make the next merge.
    bool is_far_behind() const {
      return count >= limits::queued_events || bytes - last_bytes >= limits::queued_event_bytes;
    }

    template <class Edit>
    void change_slots(Edit edit) {
      const std::scoped_lock lock(mutex);
      edit(slots);
      has_slots = !slots.empty();
    }

    void deliver(const Batch& batch, const Logger& log) {
      std::unique_lock lock(mutex);
      if (waiting.get() == &batch) waiting.reset();
      lock.unlock();
      for (const Event& event : batch.events) {
        for (const auto& slot : batch.slots) {
          const Result<> called = slot->call(event);
          if (!called) log(LogLevel::error, "a listener threw: " + called.error().message);
        }
      }
      lock.lock();
      bytes -= batch.bytes;
      count -= batch.events.size();
    }
  };

  void post_batch() {
    const auto batch = std::make_shared<Batch>(Batch{shared_->slots});
    batch->events.reserve(1);
    batch->ticket = runtime_.dispatcher().post(
        [shared = shared_, batch, log = runtime_.logger()] { shared->deliver(*batch, *log); });
    shared_->waiting = batch;
  }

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
