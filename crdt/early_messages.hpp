#pragma once

#include <map>
#include <set>

#include <ferry/shared.hpp>

#include "core/staged_rows.hpp"
#include "crdt/state.hpp"

namespace ferry::crdt {

/// Messages that came before one that they follow. They wait in the store, so they outlive a
/// restart.
class EarlyMessages {
 public:
  /// Finds those that are stored, none of which `state` is ready for.
  EarlyMessages(StagedRows& rows, const State& state);

  /// Keeps a message until `missing` has been applied. Throws `too_large` if there is no room.
  void hold(Dot dot, Dot missing, const Update& update);

  /// Removes and returns the messages that were waiting for this dot or an earlier one of its
  /// replica.
  std::vector<Update> release(Dot applied);

 private:
  void list(Dot dot, Dot missing, std::size_t bytes);

  StagedRows& rows_;
  std::set<Dot> held_;
  std::multimap<Dot, Dot> by_missing_;
  std::size_t bytes_ = 0;
};

}  // namespace ferry::crdt
