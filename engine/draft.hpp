#pragma once

#include "crdt/draft.hpp"
#include "rebase/draft.hpp"

namespace ferry::engine {

/// A transaction in the making: on records, and through `shared` on shared data.
class Draft : public rebase::Draft {
 public:
  Draft(rebase::Lookup lookup, crdt::Draft& shared)
      : rebase::Draft(std::move(lookup)), shared_(shared) {}

  crdt::Draft& shared() { return shared_; }

 private:
  crdt::Draft& shared_;
};

using MakeEdit = std::function<void(Draft&)>;

}  // namespace ferry::engine
