#include "net/loop.hpp"

#include <algorithm>
#include <condition_variable>
#include <future>
#include <optional>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "net/lifeline.hpp"
#include "net/loop_state.hpp"

namespace ferry::net {

SocketOwner::SocketOwner(Loop::State& loop) : loop_(loop) { loop_.sockets_.insert(this); }

SocketOwner::~SocketOwner() { loop_.sockets_.erase(this); }

Loop::State::State(std::function<void(std::string_view what)> on_fault)
    : on_fault_(std::move(on_fault)), thread_([this] { run(); }) {}

bool Loop::State::adopt(std::unique_ptr<SocketOwner> closing) {
  if (context_.stopped()) return false;
  const SocketOwner* key = closing.get();
  closing_.emplace(key, std::move(closing));
  return true;
}

void Loop::State::release(const SocketOwner& closed) {
  closing_.erase(&closed);
  if (!closing_.empty()) return;
  for (const Task& task : std::exchange(after_goodbyes_, {})) task();
  if (is_winding_down_) context_.stop();
}

void Loop::State::run() {
  thread_id_ = std::this_thread::get_id();
  while (!context_.stopped()) {
    const Result<> outcome = attempt([this] { context_.run(); });
    if (!outcome && on_fault_) std::ignore = attempt([&] { on_fault_(outcome.error().message); });
  }
  finish();
}

bool Loop::State::post(Task task) {
  const std::scoped_lock lock(post_mutex_);
  if (!is_stop_requested_) asio::post(context_, std::move(task));
  return !is_stop_requested_;
}

void Loop::State::request_stop() {
  const std::scoped_lock lock(post_mutex_);
  if (!std::exchange(is_stop_requested_, true)) asio::post(context_, [this] { wind_down(); });
}

void Loop::State::wind_down() {
  is_winding_down_ = true;
  if (closing_.empty()) context_.stop();
  closing_deadline_.expires_after(limits::closing_time);
  closing_deadline_.async_wait([this](const auto&) { context_.stop(); });
}

void Loop::State::finish() {
  closing_.clear();
  for (SocketOwner* owner : std::exchange(sockets_, {})) owner->close_socket();
  thread_id_ = std::thread::id();  // A later thread may be given the same id.
  const std::unique_ptr<State> last_owner = std::move(orphan_);
}

Loop::Loop(std::function<void(std::string_view what)> on_fault)
    : state_(std::make_unique<State>(std::move(on_fault))) {}

Loop::~Loop() {
  stop();
  if (!is_current_thread()) return;
  State& state = *state_;
  state.thread_.detach();
  state.orphan_ = std::move(state_);
}

void Loop::post(Task task) { state_->post(std::move(task)); }

void Loop::run_and_wait(const Task& task) {
  if (is_current_thread()) {
    task();
    return;
  }
  std::mutex mutex;
  std::condition_variable finished;
  std::optional<std::exception_ptr> outcome;
  const bool is_posted = state_->post([&] {
    std::exception_ptr thrown;
    try {
      task();
    } catch (...) {
      thrown = std::current_exception();
    }
    const std::scoped_lock lock(mutex);
    outcome = std::move(thrown);
    finished.notify_one();
  });
  if (!is_posted) fail(ErrorCode::closed, "the network thread has stopped");
  std::unique_lock lock(mutex);
  finished.wait(lock, [&] { return outcome.has_value(); });
  if (*outcome) std::rethrow_exception(*outcome);
}

void Loop::stop() {
  state_->request_stop();
  if (is_current_thread()) return;
  const std::scoped_lock lock(state_->join_mutex_);
  if (state_->thread_.joinable()) state_->thread_.join();
}

void Loop::await_goodbyes() {
  std::future<void> gone;
  run_and_wait([&] {
    if (state_->closing_.empty()) return;
    const auto promise = std::make_shared<std::promise<void>>();
    gone = promise->get_future();
    state_->after_goodbyes_.emplace_back([promise] { promise->set_value(); });
  });
  if (gone.valid()) gone.wait_for(2 * limits::closing_time);
}

bool Loop::is_current_thread() const { return state_->thread_id_ == std::this_thread::get_id(); }

struct Timer::State {
  explicit State(asio::io_context& context) : timer(context) {}

  asio::steady_timer timer;
  Task task;
  /// Asio cannot cancel a wait that is already due.
  Lifeline lifeline;
};

Timer::Timer(Loop& loop) : state_(std::make_shared<State>(loop.state().context())) {}

Timer::~Timer() = default;

void Timer::start(std::chrono::microseconds delay, Task task) {
  // Any longer, and the clock's nanoseconds could overflow.
  constexpr std::chrono::microseconds longest = std::chrono::years(100);
  state_->lifeline.cut();
  state_->timer.expires_after(std::clamp(delay, {}, longest));
  state_->timer.async_wait(state_->lifeline.guard(
      [state = state_.get()](const auto&) { std::exchange(state->task, nullptr)(); }));
  state_->task = std::move(task);
}

void Timer::cancel() {
  state_->lifeline.cut();
  state_->timer.cancel();
  const Task dropped = std::exchange(state_->task, nullptr);
}

}  // namespace ferry::net
