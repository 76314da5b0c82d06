#include "engine/runtime.hpp"

#include <random>

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry::engine {
namespace {

constexpr std::size_t log_line_bytes = 2048;

Logger made_safe(Logger logger) {
  return [logger = std::move(logger)](LogLevel level, std::string_view line) {
    // If the logger throws, there is nobody left to tell.
    if (logger) std::ignore = attempt([&] { logger(level, printable(line, log_line_bytes)); });
  };
}

}  // namespace

Runtime::Runtime(std::unique_ptr<Storage> storage, Executor executor, Logger logger,
                 std::shared_ptr<Threads> shared)
    : shares_threads_(shared != nullptr),
      threads_(shared ? std::move(shared) : std::make_shared<Threads>()),
      has_logger_(logger != nullptr),
      logger_(std::make_shared<const Logger>(made_safe(std::move(logger)))),
      dispatcher_(threads_->listeners(), std::move(executor)),
      storage_(std::move(storage)),
      commits_(std::make_unique<persist::GroupCommit>(*storage_, threads_->disk())) {
  threads_->enter(this, [this](std::string_view what) { log(LogLevel::error, what); });
}

Runtime::~Runtime() { stop_io(); }

void Runtime::log(LogLevel level, std::string_view line) {
  if (!has_logger_ || dispatcher_.is_overloaded()) return;
  dispatcher_.post([logger = logger_, level, text = std::string(line)] { (*logger)(level, text); });
}

void Runtime::stop_io() {
  if (!shares_threads_) threads_->stop();
  threads_->leave(this);
  commits_.reset();
  storage_.reset();
  has_stopped_ = true;
  has_stopped_.notify_all();
}

WallTime wall_time() {
  return std::chrono::duration_cast<WallTime>(std::chrono::system_clock::now().time_since_epoch());
}

std::uint64_t random_number() {
  std::random_device source;
  return std::uniform_int_distribution<std::uint64_t>()(source);
}

ReplicaId new_replica_id() { return ReplicaId{std::max<std::uint64_t>(random_number(), 1)}; }

}  // namespace ferry::engine
