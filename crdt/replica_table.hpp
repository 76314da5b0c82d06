#pragma once

#include <algorithm>
#include <vector>

#include "core/vector_clock.hpp"
#include "crdt/bytes.hpp"

namespace ferry::crdt {

/// Lets a saved state name each replica by its place in the state's vector clock.
class ReplicaTable {
 public:
  explicit ReplicaTable(const VectorClock& clock) : clock_(clock) {
    replicas_.reserve(clock.size());
    for (const auto& [replica, counter] : clock) replicas_.push_back(replica);
  }

  void write(ByteWriter& out, ReplicaId replica) const {
    out.number(static_cast<std::uint64_t>(std::ranges::lower_bound(replicas_, replica) -
                                          replicas_.begin()));
  }
  ReplicaId read(ByteReader& in) const { return replicas_[in.number_below(replicas_.size())]; }

  void write(ByteWriter& out, Dot dot) const {
    write(out, dot.replica);
    out.number(dot.counter);
  }
  Dot read_dot(ByteReader& in) const {
    const Dot dot{read(in), Counter{in.number()}};
    if (dot.counter == Counter{} || !clock_.covers(dot))
      in.refuse("a dot is outside its vector clock");
    return dot;
  }

 private:
  const VectorClock& clock_;
  std::vector<ReplicaId> replicas_;
};

}  // namespace ferry::crdt
