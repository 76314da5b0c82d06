#include "postgres/store.hpp"

#include <array>
#include <future>

#include "core/failure.hpp"
#include "core/utf8.hpp"
#include "engine/runtime.hpp"

namespace ferry::postgres {
namespace {

constexpr std::chrono::milliseconds renewal_interval{500};
/// A load or a commit may take this long, while the session lives.
constexpr std::chrono::minutes longest_statement{2};

}  // namespace

template <class Work>
auto Store::over(Line& line, Session session, Work work) {
  auto result = attempt([&] {
    if (session == Session{}) fail(ErrorCode::storage, "the database is away");
    if (!line.connection || line.session != session) {
      const bool is_keeper = &line == &for_session_;
      const auto is_wanted = [this, is_keeper, session] {
        return is_keeper || (session_ == session && !is_stopping_);
      };
      line.session = session;
      line.connection.emplace(url_, application_name(session),
                              is_keeper ? lease_time : longest_statement, is_wanted);
      configure(*line.connection, &line == &for_commits_);
    }
    return work(*line.connection);
  });
  if (!result) line.connection.reset();
  return std::move(result).value();
}

Store::Store(std::string url, Logger log) : url_(std::move(url)), log_(std::move(log)) {
  start_session();
  keeper_ = std::thread([this] { keep_session(); });
}

Store::~Store() {
  {
    const std::scoped_lock lock(mutex_);
    is_stopping_ = true;
  }
  stopping_.notify_one();
  keeper_.join();
  loader_.reset();
  // If this fails, the leases run out by themselves.
  std::ignore = attempt([this] {
    over(for_session_, session_, [this](Connection& database) { end_session(database, session_); });
  });
}

void Store::start_session() {
  const Session session{static_cast<std::int64_t>(engine::random_number() >> 1U) | 1};
  over(for_session_, session, [&](Connection& database) {
    prepare_tables(database);
    begin_session(database, session, last_session_);
  });
  const std::scoped_lock lock(mutex_);
  session_ = last_session_ = session;
  if (std::exchange(trouble_, std::nullopt) && log_) log_(LogLevel::info, "the database is back");
}

void Store::keep_session() {
  std::unique_lock lock(mutex_);
  while (!stopping_.wait_for(lock, renewal_interval, [this] { return is_stopping_.load(); })) {
    lock.unlock();
    const Result<> kept = attempt([this] { session_ == Session{} ? start_session() : renew(); });
    lock.lock();
    if (kept) continue;
    if (trouble_ != kept.error() && log_) log_(LogLevel::error, kept.error().message);
    trouble_ = kept.error();
    session_ = Session{};
    for (const auto& [space, held] : held_) end_lease(space, kept.error());
  }
}

void Store::renew() {
  const auto wanted = over(for_session_, session_, [this](Connection& database) {
    return renew_session(database, session_);
  });
  if (!wanted) fail(ErrorCode::storage, "this server's leases were not renewed in time");
  const std::scoped_lock lock(mutex_);
  for (const std::string& space : *wanted) {
    if (held_.contains(space)) {
      end_lease(space, {ErrorCode::locked, "its clients are now sent to another server"});
    } else if (!is_stopping_) {
      // Its release was lost, or is still on its way.
      loader_->post([this, space] { release_unless_held(space); });
    }
  }
}

void Store::end_lease(std::string_view space, const Error& why) {
  const auto found = held_.find(space);
  if (found == held_.end() || found->second.end) return;
  found->second.end = why;
  if (found->second.on_ended) found->second.on_ended(why);
}

void Store::take(std::string space, bool insists, Taken on_taken, Ended on_ended) {
  loader_->post([this, space = std::move(space), insists, on_taken = std::move(on_taken),
                 on_ended = std::move(on_ended)] {
    Result<Held> held = attempt([&] { return load(space, insists); });
    const std::scoped_lock lock(mutex_);
    if (held && held->session != session_) held = Error{ErrorCode::storage, "the database is away"};
    if (!held) {
      on_taken(held.error());
      return;
    }
    held->on_ended = on_ended;
    held_[space] = std::move(*held);
    on_taken({});
  });
}

Store::Held Store::load(const std::string& space, bool insists) {
  Held held{.session = session_, .rows = std::make_shared<persist::MemoryStorage>()};
  const auto rows = over(for_loads_, held.session, [&](Connection& database) {
    const std::optional<Lease> lease = take_room(database, held.session, space);
    if (!lease && insists) insist_on_room(database, space);
    held.lease = lease.value_or(Lease());
    return lease ? std::make_shared<const RowChanges>(read_room(database, *lease)) : nullptr;
  });
  if (!rows) fail(ErrorCode::locked, "another server holds it");
  held.rows->commit(std::array{RowBatch{space, rows}});
  return held;
}

void Store::take_now(const std::string& space, std::chrono::milliseconds patience) {
  const auto deadline = std::chrono::steady_clock::now() + patience;
  while (true) {
    const auto taken = std::make_shared<std::promise<Result<>>>();
    std::future<Result<>> answer = taken->get_future();
    take(space, false, [taken](const Result<>& outcome) { taken->set_value(outcome); }, nullptr);
    const Result<> outcome = answer.get();
    if (outcome) return;
    if (outcome.error().code != ErrorCode::locked || std::chrono::steady_clock::now() >= deadline)
      throw Failure(outcome.error());
    std::this_thread::sleep_for(renewal_interval / 10);
  }
}

void Store::give_up(std::string space) {
  loader_->post([this, space = std::move(space)] {
    std::unique_lock lock(mutex_);
    const auto dropped = held_.extract(space);
    lock.unlock();
    release_unless_held(space);
  });
}

// Only the loader takes leases, so none can be taken meanwhile.
void Store::release_unless_held(const std::string& space) {
  if (const std::scoped_lock lock(mutex_); held_.contains(space) || is_stopping_) return;
  const Session session = session_;
  std::ignore = attempt([&] {
    over(for_loads_, session,
         [&](Connection& database) { release_room(database, session, space); });
  });
}

std::optional<Error> Store::trouble() const {
  const std::scoped_lock lock(mutex_);
  return trouble_;
}

void Store::commit(std::span<const RowBatch> batches) {
  const Result<> written = attempt([&] { write(batches); });
  if (written) return;
  const std::scoped_lock lock(mutex_);
  for (const RowBatch& batch : batches) {
    if (!batch.changes->empty()) end_lease(batch.space, written.error());
  }
  throw Failure(written.error());
}

void Store::write(std::span<const RowBatch> batches) {
  // One statement cannot change a row twice.
  std::map<std::string_view, std::shared_ptr<const RowChanges>> by_space;
  for (const RowBatch& batch : batches) {
    if (batch.changes->empty()) continue;
    auto& changes = by_space[batch.space];
    if (changes) {
      auto both = std::make_shared<RowChanges>(*batch.changes);
      both->insert(changes->begin(), changes->end());
      changes = std::move(both);
    } else {
      changes = batch.changes;
    }
  }
  if (by_space.empty()) return;

  const Session session = session_;
  std::vector<LeasedChanges> rooms;
  for (const auto& [space, changes] : by_space) {
    const std::scoped_lock lock(mutex_);
    const Held& held = held_for(space);
    if (held.end && held.end->code != ErrorCode::locked) throw Failure(*held.end);
    rooms.push_back({held.lease, changes.get()});
  }
  if (!over(for_commits_, session,
            [&](Connection& database) { return write_rooms(database, session, rooms); }))
    fail(ErrorCode::storage, "another server has taken a room of this commit");
  for (const auto& [space, changes] : by_space)
    rows_of(space)->commit(std::array{RowBatch{std::string(space), changes}});
}

const Store::Held& Store::held_for(std::string_view space) const {
  const auto found = held_.find(space);
  if (found == held_.end()) fail(ErrorCode::misuse, "the room {} is not held", in_quotes(space));
  return found->second;
}

std::shared_ptr<persist::MemoryStorage> Store::rows_of(std::string_view space) const {
  const std::scoped_lock lock(mutex_);
  return held_for(space).rows;
}

std::optional<std::string> Store::read(std::string_view space, std::string_view key) const {
  return rows_of(space)->read(space, key);
}

std::vector<Row> Store::scan(std::string_view space, std::string_view from,
                             std::string_view to) const {
  return rows_of(space)->scan(space, from, to);
}

std::optional<std::string> Store::space_after(std::string_view space) const {
  const std::scoped_lock lock(mutex_);
  for (auto next = held_.upper_bound(space); next != held_.end(); ++next) {
    if (next->second.rows->size() > 0) return next->first;
  }
  return std::nullopt;
}

std::uint64_t Store::size() const {
  const std::scoped_lock lock(mutex_);
  std::uint64_t bytes = 0;
  for (const auto& [space, held] : held_) bytes += held.rows->size();
  return bytes;
}

}  // namespace ferry::postgres
