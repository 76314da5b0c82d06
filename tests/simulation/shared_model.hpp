#pragma once

#include <deque>

#include "crdt/message.hpp"
#include "tests/simulation/shared_edits.hpp"

namespace ferry::simulation {

/// A plain model of shared data, with one tree node for each character and no state but the edits.
/// It works out from scratch what any vector clock should show.
class SharedModel {
 public:
  /// `seen` is the author's vector clock before the transaction.
  void record(Dot dot, VectorClock seen, const std::vector<SharedEdit>& edits, WallTime now);

  /// The same for an undo or a redo, which works by ids and not by offsets.
  void record(const crdt::Message& message);

  SharedView view_at(const VectorClock& clock) const;

 private:
  using Id = std::pair<ReplicaId, std::size_t>;

  struct Element {
    Dot made_by;
    Id id;
    Id parent;
    bool is_left = false;
    Value content;
    std::vector<Dot> erased_by;
  };

  struct Write {
    Dot dot;
    Stamp stamp{};
    std::string key;
    Value value;
    std::vector<Dot> replaced_by;
    std::vector<Write> amendments;
  };

  /// Erased ones too.
  std::vector<const Element*> in_order(const SharedName& name, const VectorClock& clock) const;
  void splice(Dot dot, const VectorClock& seen, const SharedEdit& edit);
  void insert(Dot dot, const SharedName& name, Id parent, bool is_left, const Value& content);
  void replace(Dot dot, const SharedName& name, const crdt::Replace& op);
  void write(Dot dot, const VectorClock& seen, const SharedEdit& edit, WallTime now);
  Value read_writes(const SharedName& name, const VectorClock& clock) const;

  std::map<SharedName, std::deque<Element>> elements_;
  std::map<SharedName, std::vector<Write>> writes_;
};

}  // namespace ferry::simulation
