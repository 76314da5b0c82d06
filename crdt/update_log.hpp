#pragma once

#include <deque>
#include <memory>

#include "core/vector_clock.hpp"

namespace ferry::crdt {

/// Counts the updates that a document has taken in, over its whole life.
enum class Serial : std::uint64_t {};

/// The latest updates, in the order in which they were applied, for links that have yet to hear.
class UpdateLog {
 public:
  struct Entry {
    Dot dot;
    std::string message;
    /// For a saved state, in place of the other two: the entries of the clock that it raised.
    std::unique_ptr<VectorClock> risen;
  };

  /// It starts after `end` updates, which added up to `clock`.
  UpdateLog(Serial end, VectorClock clock, std::size_t most_bytes)
      : begin_(end), before_(std::move(clock)), most_bytes_(most_bytes) {}

  Serial begin() const { return begin_; }
  Serial end() const { return Serial{raw(begin_) + entries_.size()}; }
  const Entry& at(Serial serial) const { return entries_[raw(serial) - raw(begin_)]; }
  std::size_t bytes() const { return bytes_; }
  /// All that came before the first entry.
  const VectorClock& before() const { return before_; }

  void add(Entry entry);

 private:
  Serial begin_;
  VectorClock before_;
  std::size_t most_bytes_;
  std::deque<Entry> entries_;
  std::size_t bytes_ = 0;
};

}  // namespace ferry::crdt
