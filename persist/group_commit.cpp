#include "persist/group_commit.hpp"

#include "core/failure.hpp"

namespace ferry::persist {

GroupCommit::GroupCommit(Storage& storage, std::shared_ptr<platform::Worker> worker)
    : storage_(storage), worker_(std::move(worker)) {}

GroupCommit::~GroupCommit() {
  std::unique_lock lock(mutex_);
  finished_.wait(lock, [this] { return !is_posted_; });
}

void GroupCommit::submit(RowBatch batch, Done done) {
  const std::scoped_lock lock(mutex_);
  if (!is_posted_) worker_->post([this] { commit_gathered(); });
  is_posted_ = true;
  batches_.push_back(std::move(batch));
  callbacks_.push_back(std::move(done));
}

void GroupCommit::commit_gathered() {
  std::unique_lock lock(mutex_);
  {
    const auto batches = std::exchange(batches_, {});
    const auto callbacks = std::exchange(callbacks_, {});
    lock.unlock();
    const Result<> outcome = attempt([&] { storage_.commit(batches); });
    for (const Done& done : callbacks) done(outcome);
  }
  lock.lock();
  is_posted_ = !batches_.empty();
  if (is_posted_) {
    worker_->post([this] { commit_gathered(); });
  } else {
    finished_.notify_one();
  }
}

}  // namespace ferry::persist
