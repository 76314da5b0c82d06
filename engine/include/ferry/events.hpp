#pragma once

#include <cstdint>
#include <functional>
#include <map>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <ferry/records_diff.hpp>
#include <ferry/shared.hpp>

namespace ferry {

enum class Origin : std::uint8_t { local, remote };

/// All that one transaction, or one batch from a link, did to what the app sees.
struct Change {
  Origin origin = Origin::local;
  RecordsDiff records;
  SharedChanges shared;
  /// By name, and to be applied in order. With no splices, a selection or an attachment changed.
  std::map<std::string, std::vector<TextSplice>> linear;
};

enum class LogLevel : std::uint8_t { debug, info, warning, error };

/// Takes one line of the library's log. It is called like any other listener.
using Logger = std::function<void(LogLevel level, std::string_view line)>;

/// Runs a task on a thread of the app's choosing, now or later. Ferry hands over one at a time.
using Executor = std::function<void(std::function<void()> task)>;

/// Keeps a listener subscribed for as long as it lives. It may outlive what it listens to.
class [[nodiscard]] Subscription {
 public:
  Subscription() = default;
  explicit Subscription(std::function<void()> cancel) : cancel_(std::move(cancel)) {}
  Subscription(Subscription&& other) noexcept : cancel_(std::exchange(other.cancel_, nullptr)) {}
  Subscription& operator=(Subscription&& other) noexcept {
    cancel();
    cancel_ = std::exchange(other.cancel_, nullptr);
    return *this;
  }
  ~Subscription() { cancel(); }

  /// The listener is not called again. If it is running on another thread, this waits for it.
  void cancel() noexcept {
    if (const auto cancel_once = std::exchange(cancel_, nullptr)) cancel_once();
  }

 private:
  std::function<void()> cancel_;
};

}  // namespace ferry
