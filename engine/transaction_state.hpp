#pragma once

#include <ferry/transaction.hpp>

#include "core/failure.hpp"
#include "engine/draft.hpp"

namespace ferry::engine {

/// What stands behind a public `Transaction`: the drafts, and the first error.
class TransactionState {
 public:
  /// A rule has only `records`.
  TransactionState(rebase::Draft& records, Draft* whole) : records_(records), whole_(whole) {}

  Transaction transaction() { return Transaction(*this); }
  Draft* whole() { return whole_; }

  const Result<>& outcome() const { return outcome_; }

  /// These two return what the step does. Once one has failed, they return an empty value.
  template <class Step>
  auto on_records(Step step) {
    return run([&] { return step(records_); });
  }
  template <class Step>
  auto on_shared(Step step) {
    return run([&] {
      if (whole_ == nullptr) fail(ErrorCode::misuse, "a rule has no say over shared data");
      return step(whole_->shared());
    });
  }

  template <class Step>
  auto on_linear(Step step) {
    return run([&] {
      if (whole_ == nullptr) fail(ErrorCode::misuse, "a rule has no say over linear text");
      return step(whole_->linear());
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
  Draft* whole_;
  Result<> outcome_;
};

/// Lets the app's code edit the drafts. Throws its first error, or `aborted` for its exception.
void run_transaction(rebase::Draft& records, Draft* whole,
                     const std::function<void(Transaction&)>& edit);

}  // namespace ferry::engine
