#pragma once

#include "crdt/change_notes.hpp"
#include "crdt/fugue_tree.hpp"
#include "crdt/replica_table.hpp"
#include "crdt/span_tree.hpp"

namespace ferry::crdt {

/// A shared text or list. A deleted element keeps its place, and loses its content.
class Sequence {
 public:
  const SpanTree& spans() const { return spans_; }
  /// How many elements a replica has made.
  std::uint64_t count(ReplicaId replica) const { return tree_.count(replica); }
  /// A string for a text, or an array for a list.
  Value content(SharedKind kind) const;

  /// The parent for new elements that are to be read at this offset.
  Anchor parent_at(std::size_t offset) const;
  /// The same for right after an element, visible or not.
  Anchor parent_after(ElementId left) const;
  /// The ids of `count` visible elements.
  std::vector<IdRange> visible(std::size_t offset, std::size_t count) const;

  /// The caller has seen that the elements which these name exist.
  void insert(ReplicaId replica, Anchor parent, const Value& content, const ChangeNotes& notes);
  void erase(IdRange ids, const ChangeNotes& notes);

  void merge(Sequence other, SharedKind kind, const ChangeNotes& notes);

  /// No less than it takes in a saved state.
  std::size_t weight() const;
  void write(ByteWriter& out, SharedKind kind, const ReplicaTable& replicas) const;
  static Sequence read(ByteReader& in, SharedKind kind, const ReplicaTable& replicas);

 private:
  void place(const FugueTree::Run& run, const Value& content, const ChangeNotes& notes);

  FugueTree tree_;
  SpanTree spans_;
};

}  // namespace ferry::crdt
