#pragma once

#include <atomic>
#include <condition_variable>
#include <map>
#include <mutex>
#include <thread>

#include <ferry/events.hpp>

#include "persist/leases.hpp"
#include "persist/memory_storage.hpp"
#include "platform/worker.hpp"
#include "postgres/statements.hpp"

namespace ferry::postgres {

/// Rooms in PostgreSQL. A space is copied into memory when it is taken, so no read waits for the
/// database. There are three connections, so that neither a long load nor a long commit costs a
/// lease.
class Store final : public Storage, public persist::Leases {
 public:
  /// Connects, or throws. From then on it reconnects by itself, and tells `log` from any thread.
  explicit Store(std::string url, Logger log = nullptr);
  /// Gives up every lease.
  ~Store() override;

  std::optional<std::string> read(std::string_view space, std::string_view key) const override;
  std::vector<Row> scan(std::string_view space, std::string_view from,
                        std::string_view to) const override;
  /// These two know only the spaces that are held.
  std::optional<std::string> space_after(std::string_view space) const override;
  std::uint64_t size() const override;
  /// If it throws, it may or may not have been made, and the leases of all its spaces end.
  void commit(std::span<const RowBatch> batches) override;

  void take(std::string space, bool insists, Taken on_taken, Ended on_ended) override;
  void give_up(std::string space) override;
  std::optional<Error> trouble() const override;

  /// Takes it and waits, for up to `patience` if another server holds it.
  void take_now(const std::string& space, std::chrono::milliseconds patience = {});

 private:
  struct Held {
    Session session{};
    Lease lease;
    std::shared_ptr<persist::MemoryStorage> rows;
    Ended on_ended;
    std::optional<Error> end;
  };

  /// A connection belongs to one session and one thread.
  struct Line {
    Session session{};
    std::optional<Connection> connection;
  };

  template <class Work>
  auto over(Line& line, Session session, Work work);
  void start_session();
  void keep_session();
  void renew();
  Held load(const std::string& space, bool insists);
  void write(std::span<const RowBatch> batches);
  std::shared_ptr<persist::MemoryStorage> rows_of(std::string_view space) const;
  void release_unless_held(const std::string& space);
  /// For these two the lock is held.
  const Held& held_for(std::string_view space) const;
  void end_lease(std::string_view space, const Error& why);

  std::string url_;
  Logger log_;
  std::atomic<Session> session_;  ///< Zero while there is none.
  Session last_session_{};
  Line for_session_;
  Line for_loads_;
  Line for_commits_;

  mutable std::mutex mutex_;
  std::condition_variable stopping_;
  std::atomic<bool> is_stopping_ = false;
  std::map<std::string, Held, std::less<>> held_;
  std::optional<Error> trouble_;

  std::optional<platform::Worker> loader_{std::in_place};
  std::thread keeper_;
};

}  // namespace ferry::postgres
