#pragma once

#include <ferry/transaction.hpp>

#include "core/failure.hpp"
#include "rebase/draft.hpp"

namespace ferry::engine {

/// What stands behind a public `Transaction`: a draft, and the first error.
class TransactionState {
 public:
  explicit TransactionState(rebase::Draft& draft) : draft_(draft) {}

  const Result<>& outcome() const { return outcome_; }

  template <class Step>
  void run(Step step) {
    if (outcome_) outcome_ = attempt([&] { step(draft_); });
  }

 private:
  rebase::Draft& draft_;
  Result<> outcome_;
};

/// Lets the app's code edit a draft. Throws its first error, or `aborted` for its exception.
void run_transaction(rebase::Draft& draft, const std::function<void(Transaction&)>& edit);

}  // namespace ferry::engine
