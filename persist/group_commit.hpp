#pragma once

#include <condition_variable>
#include <functional>
#include <mutex>
#include <thread>
#include <vector>

#include <ferry/result.hpp>

#include "core/storage.hpp"

namespace ferry::persist {

/// Commits batches on a thread of its own. All that arrive during one commit share the next, so a
/// busy server pays for few syncs. Each room keeps at most one batch here, which bounds the queue.
class GroupCommit {
 public:
  /// Called on the commit thread. It must not throw.
  using Done = std::function<void(const Result<>& outcome)>;

  explicit GroupCommit(Storage& storage);
  GroupCommit(const GroupCommit&) = delete;
  GroupCommit& operator=(const GroupCommit&) = delete;
  /// Finishes what has been submitted.
  ~GroupCommit();

  void submit(RowBatch batch, Done done);

 private:
  void run();

  Storage& storage_;
  std::mutex mutex_;
  std::condition_variable wake_;
  std::vector<RowBatch> batches_;
  std::vector<Done> callbacks_;
  bool stopping_ = false;
  std::thread thread_;
};

}  // namespace ferry::persist
