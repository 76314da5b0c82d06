#pragma once

#include <map>

#include "crdt/change_notes.hpp"
#include "crdt/replica_table.hpp"

namespace ferry::crdt {

/// Concurrent additions can pass the range of 64 bits. They must then agree, in any order.
inline std::int64_t wrapping_sum(std::int64_t one, std::int64_t other) {
  return static_cast<std::int64_t>(static_cast<std::uint64_t>(one) +
                                   static_cast<std::uint64_t>(other));
}

/// A shared counter: the sum of what each replica has added.
class Tally {
 public:
  std::int64_t value() const { return value_; }

  void add(ReplicaId replica, std::int64_t amount, const ChangeNotes& notes);
  /// Each replica's share comes from the side that has heard more from it.
  void merge(const Tally& other, const VectorClock& ours, const VectorClock& theirs,
             const ChangeNotes& notes);

  std::size_t weight() const { return shares_.size() * sizeof(decltype(shares_)::value_type); }
  void write(ByteWriter& out, SharedKind kind, const ReplicaTable& replicas) const;
  static Tally read(ByteReader& in, SharedKind kind, const ReplicaTable& replicas);

 private:
  std::map<ReplicaId, std::int64_t> shares_;
  std::int64_t value_ = 0;
};

}  // namespace ferry::crdt
