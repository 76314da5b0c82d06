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
  std::size_t count = 0;
  for_each_missing(FugueTree(), [&](const Run& run) {
    if (continues_its_parent(run) || run.parent == Anchor{{}, Side::left}) refuse_shape();
    ++count;
  });
  loaded_edges_.reserve(count);
  for (const auto& [replica, its_runs] : runs_) {
    for (const Run& run : its_runs)
      loaded_edges_.push_back({{run.parent, run.ids.first}, loaded_edges_.size()});
  }
  std::ranges::sort(loaded_edges_, {}, [](const LoadedEdge& edge) {
    const auto& [element, side] = edge.parent;
    return std::tuple(element.replica, (element.number * 2) + (side == Side::right ? 1 : 0),
                      edge.child_run);
  });
}

std::uint64_t FugueTree::count(ReplicaId replica) const {
  const auto found = runs_.find(replica);
  return found == runs_.end() ? 0 : found->second.back().ids.end().number;
}

bool FugueTree::has_right_child(ElementId element) const {
  if (element == newest_) return false;
  if (!element.is_root() && element + 1 != run_of(element).ids.end()) return true;
  return sibling_after({{element, Side::right}, before_all}) != nullptr;
}

Anchor FugueTree::add(const Run& run) {
  const bool is_continuation = continues_its_parent(run);
  const Edge edge{run.parent, is_continuation ? after_all : run.ids.first};
  Anchor neighbour = run.parent;
  if (run.parent.side == Side::left) {
    if (const Edge* next = sibling_after(edge)) neighbour.element = leftmost_under(next->child);
  } else if (const Edge* previous =
                 run.parent.element == newest_ ? nullptr : sibling_before(edge)) {
    neighbour.element = rightmost_under(previous->child);
  }

  std::vector<Run>& runs = runs_[run.ids.first.replica];
  if (is_continuation) {
    runs.back().ids.length += run.ids.length;
  } else {
    runs.push_back(run);
    edges_.insert(edge);
  }
  newest_ = run.ids.first + (run.ids.length - 1);
  return neighbour;
}

void FugueTree::for_each_in_order(const std::function<void(IdRange)>& visit) const {
  struct Frame {
    IdRange rest;
    std::vector<LoadedEdge>::const_iterator edge;
  };
  std::vector<Frame> starts;
  starts.reserve(loaded_edges_.size());
  auto first_edge = loaded_edges_.begin();
  for (const auto& [replica, runs] : runs_) {
    for (const Run& run : runs) {
      while (first_edge != loaded_edges_.end() && first_edge->parent.element < run.ids.first)
        ++first_edge;
      starts.push_back({run.ids, first_edge});
    }
  }
  const auto visit_up_to = [&](IdRange& rest, std::uint64_t end) {
    const IdRange part{rest.first, end - rest.first.number};
    if (part.length > 0 && !part.first.is_root()) visit(part);
    rest = {part.end(), rest.length - part.length};
  };
  // A loop, since the tree is as deep as the history is long.
  std::vector<Frame> frames{{{before_all, 1}, loaded_edges_.begin()}};
  while (!frames.empty()) {
    auto& [rest, edge] = frames.back();
    if (edge == loaded_edges_.end() || edge->parent.element >= rest.end()) {
      visit_up_to(rest, rest.end().number);
      frames.pop_back();
      continue;
    }
    const LoadedEdge& next = *edge++;
    visit_up_to(rest, next.parent.element.number + (next.parent.side == Side::right ? 1 : 0));
    frames.push_back(starts[next.child_run]);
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
  const std::vector<Run>& runs = runs_.at(element.replica);
  const auto is_before = [&](const Run& run) { return run.ids.end().number <= element.number; };
  // They are often asked for in turn.
  std::size_t& at = ++last_run_found_;
  if (at >= runs.size() || is_before(runs[at]) || element < runs[at].ids.first)
    at = static_cast<std::size_t>(std::ranges::partition_point(runs, is_before) - runs.begin());
  return runs[at];
}

const FugueTree::Edge* FugueTree::sibling_before(const Edge& edge) const {
  const auto added = edges_.lower_bound(edge);
  const auto loaded = std::ranges::lower_bound(loaded_edges_, edge, std::less<Edge>());
  const Edge* found = added == edges_.begin() ? nullptr : &*std::prev(added);
  if (loaded != loaded_edges_.begin() && (found == nullptr || *found < *std::prev(loaded)))
    found = &*std::prev(loaded);
  return found != nullptr && found->parent == edge.parent ? found : nullptr;
}

const FugueTree::Edge* FugueTree::sibling_after(const Edge& edge) const {
  const auto added = edges_.upper_bound(edge);
  const auto loaded = std::ranges::upper_bound(loaded_edges_, edge, std::less<Edge>());
  const Edge* found = added == edges_.end() ? nullptr : &*added;
  if (loaded != loaded_edges_.end() && (found == nullptr || *loaded < *found)) found = &*loaded;
  return found != nullptr && found->parent == edge.parent ? found : nullptr;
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
