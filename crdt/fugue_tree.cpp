#include "crdt/fugue_tree.hpp"

#include <algorithm>

#include "core/failure.hpp"

namespace ferry::crdt {
namespace {

constexpr ElementId before_all{};
constexpr ElementId after_all{ReplicaId{raw(last_counter)}, element_number_end};

bool continues_its_parent(const FugueTree::Run& run) {
  return run.parent.side == Side::right && run.parent.element + 1 == run.ids.first;
}

[[noreturn]] void refuse_shape() {
  fail(ErrorCode::invalid, "the elements of a text or list do not make a tree");
}

}  // namespace

FugueTree::FugueTree(Runs runs) : runs_(std::move(runs)) {
  std::vector<Edge> edges;
  for_each_missing(FugueTree(), [&](const Run& run) {
    if (continues_its_parent(run) || run.parent == Anchor{{}, Side::left}) refuse_shape();
    edges.push_back({run.parent, run.ids.first});
  });
  std::ranges::sort(edges);
  edges_.insert(edges.begin(), edges.end());
}

std::uint64_t FugueTree::count(ReplicaId replica) const {
  const auto found = runs_.find(replica);
  return found == runs_.end() ? 0 : found->second.back().ids.end().number;
}

bool FugueTree::has_right_child(ElementId element) const {
  if (!element.is_root() && element + 1 != run_of(element).ids.end()) return true;
  return sibling_after({{element, Side::right}, before_all}) != nullptr;
}

Anchor FugueTree::add(const Run& run) {
  const bool is_continuation = continues_its_parent(run);
  const Edge edge{run.parent, is_continuation ? after_all : run.ids.first};
  Anchor neighbour = run.parent;
  if (run.parent.side == Side::left) {
    if (const Edge* next = sibling_after(edge)) neighbour.element = leftmost_under(next->child);
  } else if (const Edge* previous = sibling_before(edge)) {
    neighbour.element = rightmost_under(previous->child);
  }

  std::vector<Run>& runs = runs_[run.ids.first.replica];
  if (is_continuation) {
    runs.back().ids.length += run.ids.length;
  } else {
    runs.push_back(run);
    edges_.insert(edge);
  }
  return neighbour;
}

void FugueTree::for_each_in_order(const std::function<void(IdRange)>& visit) const {
  struct Frame {
    IdRange rest;
    std::set<Edge>::const_iterator edge;
  };
  const auto visit_up_to = [&](IdRange& rest, std::uint64_t end) {
    const IdRange part{rest.first, end - rest.first.number};
    if (part.length > 0 && !part.first.is_root()) visit(part);
    rest = {part.end(), rest.length - part.length};
  };
  // A loop, since the tree is as deep as the history is long.
  std::vector<Frame> frames{{{before_all, 1}, edges_.begin()}};
  while (!frames.empty()) {
    auto& [rest, edge] = frames.back();
    if (edge == edges_.end() || edge->parent.element >= rest.end()) {
      visit_up_to(rest, rest.end().number);
      frames.pop_back();
      continue;
    }
    const auto [parent, child] = *edge++;
    visit_up_to(rest, parent.element.number + (parent.side == Side::right ? 1 : 0));
    frames.push_back({run_of(child).ids, edges_.lower_bound({{child, Side::left}, before_all})});
  }
}

void FugueTree::for_each_missing(const FugueTree& known,
                                 const std::function<void(const Run&)>& visit) const {
  std::map<ReplicaId, std::uint64_t> reached;
  for (const auto& [replica, runs] : runs_) reached[replica] = known.count(replica);
  const auto is_reached = [&](ElementId element) {
    if (element.is_root()) return true;
    if (element.number >= count(element.replica)) refuse_shape();
    return element.number < reached.at(element.replica);
  };

  // Each goal waits for the one above it. More goals than replicas would be a cycle.
  std::vector<ElementId> goals;
  for (const auto& [replica, runs] : runs_) {
    goals.push_back({replica, count(replica) - 1});
    while (!goals.empty()) {
      if (goals.size() > runs_.size()) refuse_shape();
      if (is_reached(goals.back())) {
        goals.pop_back();
        continue;
      }
      const ElementId next{goals.back().replica, reached.at(goals.back().replica)};
      Run run = run_of(next);
      if (next != run.ids.first) {
        run = {{next, run.ids.end().number - next.number}, {{next.replica, next.number - 1}}};
      }
      if (is_reached(run.parent.element)) {
        visit(run);
        reached.at(next.replica) = run.ids.end().number;
      } else {
        goals.push_back(run.parent.element);
      }
    }
  }
}

const FugueTree::Run& FugueTree::run_of(ElementId element) const {
  return *std::ranges::partition_point(runs_.at(element.replica), [&](const Run& run) {
    return run.ids.end().number <= element.number;
  });
}

const FugueTree::Edge* FugueTree::sibling_before(const Edge& edge) const {
  auto found = edges_.lower_bound(edge);
  return found != edges_.begin() && (--found)->parent == edge.parent ? &*found : nullptr;
}

const FugueTree::Edge* FugueTree::sibling_after(const Edge& edge) const {
  const auto found = edges_.upper_bound(edge);
  return found != edges_.end() && found->parent == edge.parent ? &*found : nullptr;
}

ElementId FugueTree::leftmost_under(ElementId element) const {
  while (const Edge* first = sibling_after({{element, Side::left}, before_all}))
    element = first->child;
  return element;
}

ElementId FugueTree::rightmost_under(ElementId element) const {
  while (true) {
    element.number = run_of(element).ids.end().number - 1;
    const Edge* last = sibling_before({{element, Side::right}, after_all});
    if (last == nullptr) return element;
    element = last->child;
  }
}

}  // namespace ferry::crdt
