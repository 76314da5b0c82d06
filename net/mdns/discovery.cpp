#include "net/mdns/discovery.hpp"

#include <avahi-common/simple-watch.h>
#include <avahi-core/log.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <string>

#include <optional>
#include <thread>
#include <utility>
#include <vector>

#include "core/failure.hpp"
#include "net/address.hpp"
#include "net/mdns/browser.hpp"
#include "net/mdns/packet_filter.hpp"
#include "net/mdns/responder.hpp"

namespace ferry::net {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// How often the interfaces are looked at.
constexpr std::chrono::milliseconds check_interval = 500ms;
/// Three announcements take this long. If none comes back, multicast is not allowed.
constexpr std::chrono::milliseconds echo_time = 4s;
/// Avahi goes by the wall clock, so it starts afresh if that jumps this far, as after sleep.
constexpr std::chrono::milliseconds clock_jump = 2s;

Clock::duration wall_clock_lead() {
  return std::chrono::system_clock::now().time_since_epoch() - Clock::now().time_since_epoch();
}

/// Keeps Avahi's stack running on the interfaces as they are now. It lives on one thread.
class Stack {
 public:
  Stack(const AvahiPoll& loop, Discovery::Service service, Discovery::Events events)
      : loop_(loop), service_(std::move(service)), events_(std::move(events)) {}

  /// After each turn of Avahi's loop.
  void tend() {
    const Result<> outcome = attempt([this] {
      if (browser_) browser_->report();
      if (Clock::now() < next_check_) return;
      next_check_ = Clock::now() + check_interval;
      check();
    });
    if (!outcome) set_trouble(outcome.error().message);
  }

 private:
  void check() {
    std::vector<mdns::LocalAddress> addresses = mdns::local_addresses(service_.host);
    const bool is_for_loopback = is_loopback(service_.host);
    const bool has_network =
        is_for_loopback ? !addresses.empty()
                        : !std::ranges::all_of(addresses, &mdns::LocalAddress::is_loopback);
    const bool is_heard = browser_ && browser_->hears_itself(is_for_loopback);
    const bool is_unheard = has_network && !is_heard && Clock::now() > started_ + echo_time;
    const bool has_changed = addresses != addresses_ || abs(wall_clock_lead() - lead_) > clock_jump;
    if (!has_network) {
      set_trouble("no network interface is up and can multicast");
    } else if (is_heard) {
      set_trouble(std::nullopt);
    } else if (is_unheard && browser_ && !has_changed) {
      set_trouble("multicast is not allowed: this device cannot hear its own announcements");
    }
    if (has_changed || is_unheard) restart(std::move(addresses));
  }

  // A new stack announces and asks at once, and remembers nothing of the old network.
  void restart(std::vector<mdns::LocalAddress> addresses) {
    browser_.reset();
    responder_.reset();
    addresses_ = std::move(addresses);
    started_ = Clock::now();
    lead_ = wall_clock_lead();
    if (addresses_.empty()) return;
    responder_ = mdns::start_responder(loop_, service_, addresses_);
    browser_.emplace(*responder_, addresses_, service_.name, events_);
  }

  void set_trouble(const std::optional<std::string>& why) {
    if (std::exchange(trouble_, why) == why) return;
    events_.on_error(why ? std::optional(Error{ErrorCode::network, *why}) : std::nullopt);
  }

  const AvahiPoll& loop_;
  Discovery::Service service_;
  Discovery::Events events_;
  std::vector<mdns::LocalAddress> addresses_;
  Clock::time_point next_check_;
  Clock::time_point started_;
  Clock::duration lead_{};
  std::optional<std::string> trouble_;
  mdns::Responder responder_{nullptr, avahi_server_free};
  std::optional<mdns::Browser> browser_;
};

class MulticastDiscovery final : public Discovery {
 public:
  ~MulticastDiscovery() override { stop(); }

  void start(const Service& service, Events events) override {
    static std::once_flag silenced;  // Avahi would print.
    std::call_once(silenced, avahi_set_log_function, [](AvahiLogLevel, const char*) {});
    loop_.reset(avahi_simple_poll_new());
    if (!loop_) fail(ErrorCode::network, "there is no file descriptor left for multicast DNS");
    avahi_simple_poll_set_func(loop_.get(), mdns::poll_and_filter, nullptr);
    is_stopping_ = false;
    thread_ = std::thread([this, service, events = std::move(events)] {
      const Result<> outcome = attempt([&] { run(service, events); });
      if (!outcome) std::ignore = attempt([&] { events.on_error(outcome.error()); });
    });
  }

  void stop() override {
    if (!thread_.joinable()) return;
    is_stopping_ = true;
    avahi_simple_poll_wakeup(loop_.get());
    thread_.join();
  }

 private:
  void run(const Service& service, const Events& events) {
    Stack stack(*avahi_simple_poll_get(loop_.get()), service, events);
    // The flag is read once the loop has cleared its wake-ups, so that none is lost.
    for (stack.tend();
         avahi_simple_poll_prepare(loop_.get(), check_interval.count()) == 0 && !is_stopping_;
         stack.tend()) {
      if (avahi_simple_poll_run(loop_.get()) != 0 || avahi_simple_poll_dispatch(loop_.get()) != 0) {
        fail(ErrorCode::network, "the loop of multicast DNS has failed");
      }
    }
  }

  std::unique_ptr<AvahiSimplePoll, decltype(&avahi_simple_poll_free)> loop_{nullptr,
                                                                            avahi_simple_poll_free};
  std::atomic<bool> is_stopping_ = false;
  std::thread thread_;
};

}  // namespace

std::shared_ptr<Discovery> make_multicast_discovery() {
  return std::make_shared<MulticastDiscovery>();
}

}  // namespace ferry::net
