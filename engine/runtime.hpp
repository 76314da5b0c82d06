#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "core/ids.hpp"
#include "engine/dispatcher.hpp"
#include "engine/threads.hpp"
#include "persist/group_commit.hpp"

namespace ferry::engine {

/// The store behind a document or a server, and its work on the background threads.
class Runtime {
 public:
  /// Without `shared`, it has threads of its own.
  Runtime(std::unique_ptr<Storage> storage, Executor executor, Logger logger,
          std::shared_ptr<Threads> shared = nullptr);
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

  Storage& storage() { return *storage_; }
  persist::GroupCommit& commits() { return *commits_; }
  Threads& threads() { return *threads_; }
  bool shares_threads() const { return shares_threads_; }
  net::Loop& loop() { return threads_->network(); }
  Dispatcher& dispatcher() { return dispatcher_; }

  /// Queues a line for the app's logger.
  void log(LogLevel level, std::string_view line);
  /// That logger, for code that is already on the dispatcher. It is never empty and never throws.
  const std::shared_ptr<const Logger>& logger() const { return logger_; }

  /// Ends its threads if they are its own, waits for the disk, and frees the store.
  void stop_io();
  /// Waits until another thread has done that.
  void await_stop() const { has_stopped_.wait(false); }

 private:
  std::atomic<bool> has_stopped_ = false;
  bool shares_threads_;
  std::shared_ptr<Threads> threads_;
  bool has_logger_;
  std::shared_ptr<const Logger> logger_;
  Dispatcher dispatcher_;
  std::unique_ptr<Storage> storage_;
  std::unique_ptr<persist::GroupCommit> commits_;
};

// The only places where the library reads the wall clock or draws a random number.
WallTime wall_time();
std::uint64_t random_number();
ReplicaId new_replica_id();

}  // namespace ferry::engine
