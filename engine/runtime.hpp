#pragma once

#include <atomic>
#include <memory>
#include <optional>

#include "core/ids.hpp"
#include "engine/dispatcher.hpp"
#include "net/loop.hpp"
#include "persist/group_commit.hpp"

namespace ferry::engine {

/// The store and the three threads behind a document or a server: network, disk and listeners.
class Runtime {
 public:
  Runtime(std::unique_ptr<Storage> storage, Executor executor, Logger logger);
  Runtime(const Runtime&) = delete;
  Runtime& operator=(const Runtime&) = delete;
  ~Runtime();

  Storage& storage() { return *storage_; }
  persist::GroupCommit& commits() { return *commits_; }
  net::Loop& loop() { return loop_; }
  Dispatcher& dispatcher() { return dispatcher_; }

  /// Queues a line for the app's logger.
  void log(LogLevel level, std::string_view line);
  /// That logger, for code that is already on the dispatcher. It is never empty and never throws.
  const std::shared_ptr<const Logger>& logger() const { return logger_; }

  /// Ends the threads for network and disk, and frees the store.
  void stop_io();
  /// Waits until another thread has done that.
  void await_stop() const { has_stopped_.wait(false); }

 private:
  std::atomic<bool> has_stopped_ = false;
  bool has_logger_;
  std::shared_ptr<const Logger> logger_;
  Dispatcher dispatcher_;
  std::unique_ptr<Storage> storage_;
  std::unique_ptr<persist::GroupCommit> commits_;
  net::Loop loop_;
};

// The only places where the library reads the wall clock or draws a random number.
WallTime wall_time();
std::uint64_t random_number();
ReplicaId new_replica_id();

}  // namespace ferry::engine
