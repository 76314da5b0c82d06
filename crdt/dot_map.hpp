#pragma once

#include <map>
#include <span>

#include "crdt/change_notes.hpp"
#include "crdt/replica_table.hpp"

namespace ferry::crdt {

/// A shared map, or a set, whose keys are its packed values.
///
/// A key keeps every write that no later one has seen. An erased write leaves no tombstone: a
/// vector clock that covers its dot says that it is gone.
class DotMap {
 public:
  struct Write {
    Dot dot;
    Stamp stamp{};
    Value value;
  };
  /// The one with the highest stamp, which is shown, comes first.
  using Writes = std::vector<Write>;

  const std::map<std::string, Writes, std::less<>>& keys() const { return keys_; }
  std::span<const Write> writes(std::string_view key) const;

  /// Drops the writes that `author` had seen, which are its own and those listed, and adds `write`.
  void replace(std::string_view key, ReplicaId author, std::span<const Dot> seen,
               std::optional<Write> write, const ChangeNotes& notes);

  /// Changes the value and stamp of the write by the same replica, if there is one.
  void amend(std::string_view key, const Write& write, const ChangeNotes& notes);

  void merge(const DotMap& other, const VectorClock& ours, const VectorClock& theirs,
             const ChangeNotes& notes);

  std::size_t weight() const { return weight_; }
  void write(ByteWriter& out, SharedKind kind, const ReplicaTable& replicas) const;
  static DotMap read(ByteReader& in, SharedKind kind, const ReplicaTable& replicas);

 private:
  void set(std::string_view key, Writes writes, const ChangeNotes& notes);

  std::map<std::string, Writes, std::less<>> keys_;
  std::size_t weight_ = 0;
};

/// Reads a map's key, or a set's value in canonical form.
std::string read_key(ByteReader& in, SharedKind kind);

/// Reads a value that may be in a map or a set, which is one level less deep than a record.
Value unpack_item(std::string_view bytes);

}  // namespace ferry::crdt
