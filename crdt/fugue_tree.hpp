#pragma once

#include <functional>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "crdt/element_id.hpp"

namespace ferry::crdt {

/// Decides the order of a text or list, by the Fugue algorithm of Weidner and Kleppmann.
///
/// Each element is a left or right child of an earlier one, and the order is the tree's, in order.
/// What one person types, forwards or backwards, is one subtree, so it never interleaves with
/// another's. Siblings go by id, except that a replica's very next element is the last right child.
/// A chain of those is stored as one run.
class FugueTree {
 public:
  struct Run {
    IdRange ids;
    Anchor parent;  ///< Of its first element.
  };
  using Runs = std::map<ReplicaId, std::vector<Run>>;

  FugueTree() = default;
  /// Each replica's runs must follow each other from zero. Throws if they do not make a tree.
  explicit FugueTree(Runs runs);

  const Runs& runs() const { return runs_; }
  std::size_t run_count() const { return loaded_edges_.size() + edges_.size(); }
  /// How many elements a replica has made.
  std::uint64_t count(ReplicaId replica) const;
  bool has_right_child(ElementId element) const;

  /// Adds a replica's next elements, and returns the neighbour that they go right next to.
  Anchor add(const Run& run);

  /// Visits all elements in the order in which they are read. None may have been added.
  void for_each_in_order(const std::function<void(IdRange)>& visit) const;
  /// Visits the elements that `known` lacks, each after its parent and its replica's earlier ones.
  void for_each_missing(const FugueTree& known, const std::function<void(const Run&)>& visit) const;

 private:
  /// Joins the first element of a run to its parent. These sort in reading order.
  struct Edge {
    Anchor parent;
    ElementId child;

    auto operator<=>(const Edge&) const = default;
  };

  struct LoadedEdge : Edge {
    std::size_t child_run = 0;  ///< Its place among all the runs, in the order of their ids.
  };

  const Run& run_of(ElementId element) const;
  const Edge* sibling_before(const Edge& edge) const;
  const Edge* sibling_after(const Edge& edge) const;
  ElementId leftmost_under(ElementId element) const;
  ElementId rightmost_under(ElementId element) const;

  Runs runs_;
  /// Those that it was made with are in a sorted list, which is far quicker to make than a set.
  std::vector<LoadedEdge> loaded_edges_;
  std::set<Edge> edges_;
  /// The last element that was added. It has no children, so typing on from it needs no search.
  std::optional<ElementId> newest_;
  mutable std::size_t last_run_found_ = 0;
};

}  // namespace ferry::crdt
