#include "crdt/tally.hpp"

namespace ferry::crdt {

void Tally::add(ReplicaId replica, std::int64_t amount, const ChangeNotes& notes) {
  std::int64_t& share = shares_[replica];
  share = wrapping_sum(share, amount);
  value_ = wrapping_sum(value_, amount);
  notes.added(amount);
}

void Tally::merge(const Tally& other, const VectorClock& ours, const VectorClock& theirs,
                  const ChangeNotes& notes) {
  for (const auto& [replica, share] : other.shares_) {
    if (theirs[replica] <= ours[replica]) continue;
    const auto missing =
        static_cast<std::uint64_t>(share) - static_cast<std::uint64_t>(shares_[replica]);
    add(replica, static_cast<std::int64_t>(missing), notes);
  }
}

void Tally::write(ByteWriter& out, SharedKind /*kind*/, const ReplicaTable& replicas) const {
  out.number(shares_.size());
  for (const auto& [replica, share] : shares_) {
    replicas.write(out, replica);
    out.signed_number(share);
  }
}

Tally Tally::read(ByteReader& in, SharedKind kind, const ReplicaTable& replicas) {
  Tally tally;
  for (std::size_t left = in.count(); left > 0; --left) {
    const ReplicaId replica = replicas.read(in);
    tally.add(replica, in.signed_number(), {nullptr, kind, {}});
  }
  return tally;
}

}  // namespace ferry::crdt
