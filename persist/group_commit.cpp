#include "persist/group_commit.hpp"

#include "core/failure.hpp"

namespace ferry::persist {

GroupCommit::GroupCommit(Storage& storage) : storage_(storage) {}

GroupCommit::~GroupCommit() {
  {
    const std::scoped_lock lock(mutex_);
    stopping_ = true;
  }
  wake_.notify_one();
  if (thread_.joinable()) thread_.join();
}

void GroupCommit::submit(RowBatch batch, Done done) {
  {
    const std::scoped_lock lock(mutex_);
    if (!thread_.joinable()) thread_ = std::thread([this] { run(); });
    batches_.push_back(std::move(batch));
    callbacks_.push_back(std::move(done));
  }
  wake_.notify_one();
}

void GroupCommit::run() {
  while (true) {
    std::unique_lock lock(mutex_);
    wake_.wait(lock, [this] { return stopping_ || !batches_.empty(); });
    if (batches_.empty()) return;
    const auto batches = std::exchange(batches_, {});
    const auto callbacks = std::exchange(callbacks_, {});
    lock.unlock();

    const Result<> outcome = attempt([&] { storage_.commit(batches); });
    for (const Done& done : callbacks) done(outcome);
  }
}

}  // namespace ferry::persist
