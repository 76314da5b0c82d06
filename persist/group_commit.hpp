#pragma once

#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <vector>

#include <ferry/result.hpp>

#include "core/storage.hpp"
#include "platform/worker.hpp"

namespace ferry::persist {

/// Commits batches on another thread. All that arrive during one commit share the next, so a
/// busy server pays for few syncs. Each room keeps at most one batch here, which bounds the queue.
class GroupCommit {
 public:
  /// Called on the commit thread. It must not throw.
  using Done = std::function<void(const Result<>& outcome)>;

  explicit GroupCommit(Storage& storage, std::shared_ptr<platform::Worker> worker =
                                             std::make_shared<platform::Worker>());
  GroupCommit(const GroupCommit&) = delete;
  GroupCommit& operator=(const GroupCommit&) = delete;
  /// Finishes what has been submitted.
  ~GroupCommit();

  void submit(RowBatch batch, Done done);

 private:
  void commit_gathered();

  Storage& storage_;
  std::mutex mutex_;
  std::condition_variable finished_;
  std::vector<RowBatch> batches_;
  std::vector<Done> callbacks_;
  bool is_posted_ = false;
  std::shared_ptr<platform::Worker> worker_;
};

}  // namespace ferry::persist
