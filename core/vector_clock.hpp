#pragma once

#include <map>

#include "core/ids.hpp"
#include "core/message_pack.hpp"

namespace ferry {

/// The highest counter held of each replica.
class VectorClock {
 public:
  Counter operator[](ReplicaId replica) const;
  bool covers(Dot dot) const { return dot.counter <= (*this)[dot.replica]; }
  bool covers(const VectorClock& other) const;
  std::size_t size() const { return counters_.size(); }
  auto begin() const { return counters_.begin(); }
  auto end() const { return counters_.end(); }

  /// Raises the replica's entry to the dot's counter, if it is lower.
  void include(Dot dot);
  void include(const VectorClock& other);
  /// Drops the entries that `other` covers.
  void exclude(const VectorClock& other);

  void write(PackWriter& out) const;
  static VectorClock read(PackReader& in);

  bool operator==(const VectorClock&) const = default;

 private:
  std::map<ReplicaId, Counter> counters_;
};

}  // namespace ferry
