#include "engine/server_core.hpp"

#include "engine/room_name.hpp"
#include "engine/web_entrance.hpp"

namespace ferry::engine {
namespace {

using net::HttpStatus;
using net::Page;
using tldraw::CloseReason;

constexpr std::string_view rooms_path = "/rooms/";
constexpr int sweeps_per_unload = 4;
constexpr std::chrono::milliseconds shortest_sweep{5};
constexpr std::chrono::milliseconds longest_sweep = std::chrono::minutes(1);

void add_traffic(ServerMetrics& metrics, const HostedRoom& room) {
  metrics.bytes_sent += room.traffic().sent;
  metrics.bytes_received += room.traffic().received;
}

}  // namespace

Entrance::Entrance(ServerOptions& options)
    : address(net::parse_address(options.listen)),
      doorkeeper(std::move(options.authenticate), options.insecure, address),
      limits(options.limits) {
  if (limits.connections == 0 || limits.rooms == 0 || limits.pushes_per_second == 0) {
    fail(ErrorCode::invalid, "a server's limits must be above 0");
  }
  if (options.tls_certificate.empty() != options.tls_key.empty()) {
    fail(ErrorCode::invalid, "TLS needs both a certificate and its key");
  }
  if (!options.tls_key.empty()) tls = net::Tls::showing(options.tls_certificate, options.tls_key);
}

ServerCore::ServerCore(std::unique_ptr<Storage> storage, rebase::SchemaPtr schema,
                       Entrance entrance, ServerOptions options, persist::Leases* leases)
    : runtime_(std::make_shared<Runtime>(std::move(storage), std::move(options.executor),
                                         std::move(options.log))),
      schema_(std::move(schema)),
      entrance_(std::move(entrance)),
      unload_after_(options.unload_after),
      sweep_timer_(runtime_->loop()) {
  // All rooms call the one function that the app gave, so that state inside it is not copied.
  if (options.rule) {
    rule_ = [rule = std::make_shared<Rule>(std::move(options.rule))](
                const Proposal& proposal, Transaction& room) { (*rule)(proposal, room); };
  }
  if (leases != nullptr) {
    leased_.emplace(
        *runtime_, *leases,
        LeasedRooms::Shelf{.load = [this](const std::string& name) { room(name); },
                           .remove = [this](const std::string& name) { return remove(name); }});
  }
  runtime_->loop().run_and_wait([this] {
    listener_.emplace(runtime_->loop(),
                      net::ListenOptions{
                          .address = entrance_.address,
                          .tls = entrance_.tls,
                          .answer = [this](const net::Request& request) { return answer(request); },
                          .on_failure =
                              [this](const Error& why) {
                                ++metrics_.failed_handshakes;
                                runtime_->log(LogLevel::warning, why.message);
                              },
                      });
    entrance_.address.port = listener_->port();
  });
}

void ServerCore::close() {
  if (Gate::is_any_in_transaction())
    fail(ErrorCode::misuse, "a server cannot close inside a transaction");
  std::unique_lock lock(mutex_);
  const bool was_closed = std::exchange(is_closed_, true);
  const auto rooms = std::exchange(rooms_, {});
  lock.unlock();
  if (was_closed) {
    runtime_->await_stop();
    return;
  }

  Result<> flushed = attempt([&] {
    runtime_->loop().run_and_wait([&] {
      listener_.reset();
      sweep_timer_.cancel();
      for (const auto& [name, loaded] : rooms) loaded.room->clients().drop_all();
    });
  });
  for (const auto& entry : rooms) {
    if (auto closed = attempt([&] { entry.second.room->close(); }); !closed) flushed = closed;
  }
  runtime_->stop_io();
  runtime_->dispatcher().stop();
  flushed.value();
}

std::string ServerCore::url() const {
  return (entrance_.tls ? "wss://" : "ws://") + net::to_string(entrance_.address);
}

void ServerCore::recheck_access() {
  if (Gate::is_any_in_transaction()) {
    fail(ErrorCode::misuse, "access cannot be checked inside a transaction");
  }
  runtime_->loop().run_and_wait([this] {
    for (const auto& loaded : all_rooms()) loaded->clients().recheck(entrance_.doorkeeper);
  });
}

std::shared_ptr<HostedRoom> ServerCore::room(std::string_view name) {
  require_room_name(name);
  const std::scoped_lock lock(mutex_);
  if (is_closed_) fail(ErrorCode::closed, "the server has been closed");
  auto found = rooms_.find(name);
  if (found == rooms_.end()) {
    auto hosted = std::make_shared<HostedRoom>(runtime_, std::string(name), rule_, schema_,
                                               metrics_, entrance_.limits.pushes_per_second);
    found = rooms_.emplace(name, Loaded{std::move(hosted)}).first;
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

std::vector<std::shared_ptr<HostedRoom>> ServerCore::all_rooms() {
  const std::scoped_lock lock(mutex_);
  std::vector<std::shared_ptr<HostedRoom>> all;
  all.reserve(rooms_.size());
  for (const auto& [name, loaded] : rooms_) all.push_back(loaded.room);
  return all;
}

// No answer repeats the path. It is logged, and a mistyped URL can put a token there.
net::Reply ServerCore::answer(const net::Request& request) {
  const std::string_view path = request.path;
  if (path.starts_with(rooms_path)) return answer_for_room(request, path.substr(rooms_path.size()));
  if (path != "/healthz" && path != "/metrics") {
    return Page{HttpStatus::not_found,
                "nothing is served here but /rooms/NAME, /healthz and /metrics"};
  }
  if (request.method != "GET" && request.method != "HEAD") {
    return Page{HttpStatus::method_not_allowed, "this page can only be read"};
  }
  return path == "/healthz" ? health() : measure().page();
}

net::Reply ServerCore::answer_for_room(const net::Request& request, std::string_view name) {
  if (!is_room_name(name)) {
    return turn_away(request, {HttpStatus::not_found, "that is not " + room_name_rule()},
                     CloseReason::not_found);
  }
  const bool is_web = is_from_web_client(request);
  if (auto refusal = net::refusal_unless_ferry(request); refusal && !is_web) return *refusal;
  // With no reason, a web client tries again.
  const auto refuse = [&](Page page, std::optional<CloseReason> reason = {}) -> net::Reply {
    page.body = fmt::format("room {}: {}", name, page.body);
    return reason ? turn_away(request, page, *reason) : page;
  };
  auto verdict = entrance_.doorkeeper.check(request, name, metrics_.refused);
  if (const auto* refusal = std::get_if<Page>(&verdict)) {
    if (refusal->status == HttpStatus::unavailable) return refuse(*refusal);
    return refuse(*refusal, refusal->status == HttpStatus::forbidden
                                ? CloseReason::forbidden
                                : CloseReason::not_authenticated);
  }

  const ServerLimits& most = entrance_.limits;
  if (metrics_.connections >= most.connections) {
    ++metrics_.refused.connection_limit;
    return refuse({HttpStatus::unavailable,
                   fmt::format("the server is at its limit of {} connections", most.connections)},
                  CloseReason::room_full);
  }
  if (!make_way_for(name)) {
    ++metrics_.refused.room_limit;
    return refuse({HttpStatus::unavailable,
                   fmt::format("the server is at its limit of {} rooms in use", most.rooms)},
                  CloseReason::room_full);
  }
  if (leased_ && !is_loaded(name)) {
    Result<net::Later> later = leased_->ask_for(std::string(name), request.is_routed);
    if (later) return std::move(*later);
    // What the database says is for the operator.
    const bool is_locked = later.error().code == ErrorCode::locked;
    return refuse({HttpStatus::unavailable,
                   is_locked ? later.error().message + ", so try again"
                             : "it cannot be loaded now, and the server's log says why"});
  }
  const auto hosted = attempt([&] { return room(name); });
  if (!hosted) {
    runtime_->log(LogLevel::error, fmt::format("room {}: {}", name, hosted.error().message));
    return refuse({HttpStatus::unavailable, "it cannot be loaded, and the server's log says why"});
  }
  if ((*hosted)->is_failing()) {
    return refuse({HttpStatus::unavailable, "the server cannot write to its disk"});
  }
  const Admission& admission = std::get<Admission>(verdict);
  if (is_web) {
    return net::TextUpgrade{
        [hosted = *hosted, admission, visitor = visitor_of(request, admission)](auto connection) {
          hosted->clients().admit_web(std::move(connection), admission, visitor);
        }};
  }
  return net::Upgrade{[hosted = *hosted, admission](auto connection) {
    hosted->clients().admit(std::move(connection), admission);
  }};
}

Page ServerCore::health() {
  if (leased_ && leased_->trouble()) return {HttpStatus::unavailable, "the database is away"};
  if (measure().rooms_failing == 0) return {.body = "ok"};
  return {HttpStatus::unavailable, "the store cannot be written"};
}

ServerMetrics ServerCore::measure() {
  ServerMetrics now = metrics_;
  now.store_bytes = runtime_->storage().size();
  for (const auto& loaded : all_rooms()) {
    ++now.rooms;
    if (loaded->is_failing()) ++now.rooms_failing;
    add_traffic(now, *loaded);
  }
  return now;
}

bool ServerCore::is_loaded(std::string_view name) {
  const std::scoped_lock lock(mutex_);
  return rooms_.contains(name);
}

std::shared_ptr<HostedRoom> ServerCore::remove(const std::string& name) {
  const std::scoped_lock lock(mutex_);
  auto removed = rooms_.extract(name);
  if (!removed) return nullptr;
  add_traffic(metrics_, *removed.mapped().room);
  return std::move(removed.mapped().room);
}

bool ServerCore::make_way_for(std::string_view name) {
  const std::scoped_lock lock(mutex_);
  if (rooms_.contains(name)) return true;
  const auto is_full = [this] {
    return rooms_.size() + (leased_ ? leased_->size() : 0) >= entrance_.limits.rooms;
  };
  if (is_full()) unload_idle_rooms({});
  return !is_full();
}

void ServerCore::sweep_later() {
  sweep_timer_.start(std::clamp(unload_after_ / sweeps_per_unload, shortest_sweep, longest_sweep),
                     [this] {
                       const std::scoped_lock lock(mutex_);
                       unload_idle_rooms(unload_after_);
                       if (!rooms_.empty()) sweep_later();
                     });
}

void ServerCore::unload_idle_rooms(std::chrono::milliseconds idle_time) {
  const SteadyTime now = std::chrono::steady_clock::now();
  for (auto next = rooms_.begin(); next != rooms_.end();) {
    auto& [room, idle_since] = next->second;
    // With the mutex held, nobody can get a first `Room` for it.
    const bool is_idle = room.use_count() == 1 && room->is_idle();
    idle_since = is_idle ? std::optional(idle_since.value_or(now)) : std::nullopt;
    const bool is_due =
        idle_since && std::chrono::floor<std::chrono::milliseconds>(now - *idle_since) >= idle_time;
    if (is_due) add_traffic(metrics_, *room);
    if (is_due && leased_) leased_->give_up(next->first);
    next = is_due ? rooms_.erase(next) : std::next(next);
  }
}

}  // namespace ferry::engine
