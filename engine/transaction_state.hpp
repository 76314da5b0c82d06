#pragma once

#include <ferry/transaction.hpp>

#include "core/failure.hpp"
#include "engine/draft.hpp"

namespace ferry::engine {

/// What stands behind a public `Transaction`: the drafts, and the first error.
class TransactionState {
 public:
  TransactionState(rebase::Draft& records, crdt::Draft* shared)
      : records_(records), shared_(shared) {}

  const Result<>& outcome() const { return outcome_; }

  /// These two return what the step does. Once one has failed, they return an empty value.
  template <class Step>
  auto on_records(Step step) {
    return run([&] { return step(records_); });
  }
  template <class Step>
  auto on_shared(Step step) {
    return run([&] {
      if (shared_ == nullptr) fail(ErrorCode::misuse, "a rule has no say over shared data");
      return step(*shared_);
    });
  }

 private:
  template <class Step, class Returned = std::invoke_result_t<Step>>
  Returned run(Step step) {
    if (!outcome_) return Returned();
    Result<Returned> result = attempt(step);
    if (result) return std::move(result).value();
    outcome_ = result.error();
    return Returned();
  }

  rebase::Draft& records_;
  crdt::Draft* shared_;
  Result<> outcome_;
};

/// Lets the app's code edit the drafts. Throws its first error, or `aborted` for its exception.
void run_transaction(rebase::Draft& records, crdt::Draft* shared,
                     const std::function<void(Transaction&)>& edit);

}  // namespace ferry::engine
