#include "engine/server_core.hpp"

#include "engine/room_name.hpp"

namespace ferry::engine {
namespace {

constexpr std::string_view rooms_path = "/rooms/";
constexpr int sweeps_per_unload = 4;
constexpr std::chrono::milliseconds shortest_sweep{5};
constexpr std::chrono::milliseconds longest_sweep = std::chrono::minutes(1);

bool names_a_room(std::string_view path) {
  return path.starts_with(rooms_path) && is_room_name(path.substr(rooms_path.size()));
}

}  // namespace

ServerCore::ServerCore(std::unique_ptr<Storage> storage, net::Address address,
                       ServerOptions options)
    : runtime_(std::make_shared<Runtime>(std::move(storage), std::move(options.executor),
                                         std::move(options.log))),
      address_(std::move(address)),
      unload_after_(options.unload_after),
      sweep_timer_(runtime_->loop()) {
  // All rooms call the one function that the app gave, so that state inside it is not copied.
  if (options.rule) {
    rule_ = [rule = std::make_shared<Rule>(std::move(options.rule))](
                const Proposal& proposal, Transaction& room) { (*rule)(proposal, room); };
  }
  runtime_->loop().run_and_wait([this] {
    listener_.emplace(
        runtime_->loop(),
        net::ListenOptions{
            .address = address_,
            .serves = names_a_room,
            .on_connection =
                [this](auto connection, std::string_view path) {
                  admit(std::move(connection), path.substr(rooms_path.size()));
                },
            .on_failure =
                [this](const Error& why) { runtime_->log(LogLevel::warning, why.message); },
        });
    address_.port = listener_->port();
  });
}

void ServerCore::close() {
  if (Gate::is_any_in_transaction())
    fail(ErrorCode::misuse, "a server cannot close inside a transaction");
  std::unique_lock lock(mutex_);
  if (std::exchange(is_closed_, true)) return;
  const auto rooms = std::exchange(rooms_, {});
  lock.unlock();

  runtime_->loop().run_and_wait([&] {
    listener_.reset();
    sweep_timer_.cancel();
    for (const auto& [name, loaded] : rooms) loaded.room->drop_clients();
  });
  Result<> flushed;
  for (const auto& entry : rooms) {
    if (auto closed = attempt([&] { entry.second.room->close(); }); !closed) flushed = closed;
  }
  runtime_->stop_io();
  runtime_->dispatcher().stop();
  flushed.value();
}

std::shared_ptr<HostedRoom> ServerCore::room(std::string_view name) {
  require_room_name(name);
  const std::scoped_lock lock(mutex_);
  if (is_closed_) fail(ErrorCode::closed, "the server has been closed");
  auto found = rooms_.find(name);
  if (found == rooms_.end()) {
    found =
        rooms_
            .emplace(name, Loaded{std::make_shared<HostedRoom>(runtime_, std::string(name), rule_)})
            .first;
    if (rooms_.size() == 1) runtime_->loop().post([this] { sweep_later(); });
  }
  found->second.idle_since.reset();
  return found->second.room;
}

std::vector<std::string> ServerCore::loaded_rooms() {
  const std::scoped_lock lock(mutex_);
  std::vector<std::string> names;
  names.reserve(rooms_.size());
  for (const auto& [name, loaded] : rooms_) names.push_back(name);
  return names;
}

void ServerCore::admit(std::unique_ptr<net::Connection> connection, std::string_view name) {
  const Result<> admitted = attempt([&] { room(name)->admit(std::move(connection)); });
  if (!admitted)
    runtime_->log(LogLevel::error, fmt::format("room {}: {}", name, admitted.error().message));
}

void ServerCore::sweep_later() {
  sweep_timer_.start(std::clamp(unload_after_ / sweeps_per_unload, shortest_sweep, longest_sweep),
                     [this] { unload_idle_rooms(); });
}

void ServerCore::unload_idle_rooms() {
  const SteadyTime now = std::chrono::steady_clock::now();
  const std::scoped_lock lock(mutex_);
  for (auto next = rooms_.begin(); next != rooms_.end();) {
    auto& [room, idle_since] = next->second;
    // With the mutex held, nobody can get a first `Room` for it.
    const bool is_idle = room.use_count() == 1 && room->is_idle();
    idle_since = is_idle ? std::optional(idle_since.value_or(now)) : std::nullopt;
    const bool is_due = idle_since && std::chrono::floor<std::chrono::milliseconds>(
                                          now - *idle_since) >= unload_after_;
    next = is_due ? rooms_.erase(next) : std::next(next);
  }
  if (!rooms_.empty()) sweep_later();
}

}  // namespace ferry::engine
