#pragma once

#include <map>
#include <string>

#include "engine/signal.hpp"

namespace ferry::engine {

/// Listeners to one record, or to the records of one type. A change costs only those whom it
/// concerns. It is used under the gate.
class RecordWatchers {
 public:
  explicit RecordWatchers(Runtime& runtime) : runtime_(runtime) {}

  bool empty() const { return signals_.empty(); }
  Subscription subscribe(std::string_view type_or_id, Signal<Change>::Listener listener);
  void emit(const Change& change);

 private:
  Runtime& runtime_;
  /// An id has a colon and a type has none, so they share one map.
  std::map<std::string, Signal<Change>, std::less<>> signals_;
  std::size_t size_to_sweep_at_ = 0;
};

}  // namespace ferry::engine
