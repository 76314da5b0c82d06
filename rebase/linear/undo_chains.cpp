#include "rebase/linear/undo_chains.hpp"

#include <algorithm>
#include <ranges>

namespace ferry::linear {
namespace {

std::size_t bytes_of(const Splice& splice) {
  constexpr std::size_t link_bytes = 128;
  return link_bytes + splice.removed.size() + splice.inserted.size();
}

/// Moves both runs of extents past each other, or if any two overlap moves none.
bool pass_all(std::deque<Extent>& others, auto own) {
  std::deque<Extent> moved = others;
  std::vector<Extent> passed(own.begin(), own.end());
  for (Extent& extent : passed) {
    if (!std::ranges::all_of(moved, [&](Extent& other) { return pass(other, extent, true); }))
      return false;
  }
  others = std::move(moved);
  std::ranges::copy(passed, own.begin());
  return true;
}

}  // namespace

void UndoChains::note(rebase::StepId step, const Deed& deed, Dot dot) {
  const Splice back = deed.splice.inverse();
  chains_[deed.name].push_back({step, back, extent_of(back), dot, deed.index});
  ++names_[step][deed.name];
  bytes_ += bytes_of(back);
}

void UndoChains::yield_to(const std::string& name, const Applied& applied) {
  const auto found = chains_.find(name);
  if (found == chains_.end()) return;
  Chain& chain = found->second;
  if (chain.back().dot == applied.retracts && chain.back().index == applied.index) {
    unlist(name, chain.back());
    chain.pop_back();
  } else {
    std::deque<Extent> others{extent_of(applied.splice)};
    for (auto first = chain.rbegin(); first != chain.rend();) {
      const auto is_earlier = [step = first->step](const Link& link) { return link.step != step; };
      const std::ranges::subrange links(first, std::find_if(first, chain.rend(), is_earlier));
      first = links.end();
      if (pass_all(others, links | std::views::transform(&Link::extent))) continue;
      // Half a step would be a text that nobody wrote. So it stands for good, and the steps before
      // it must pass it as they do the other edit.
      for (Link& link : links) {
        others.push_front({link.extent.at, link.extent.inserted, link.extent.removed});
        unlist(name, link);
        link.step = {};
      }
    }
    std::erase_if(chain, [](const Link& link) { return link.step == rebase::StepId{}; });
  }
  if (chain.empty()) chains_.erase(found);
}

void UndoChains::forget(const std::string& name) {
  const auto chain = chains_.extract(name);
  if (!chain) return;
  for (const Link& link : chain.mapped()) unlist(name, link);
}

void UndoChains::revert(rebase::StepId step, Draft& draft) const {
  if (!holds(step)) return;
  for (const auto& [name, count] : names_.at(step)) {
    const auto is_above = [step](const Link& link) { return link.step != step; };
    for (const Link& link : chains_.at(name) | std::views::reverse |
                                std::views::drop_while(is_above) | std::views::take(count)) {
      // Taking back a dropped edit can tip which of two inserts at one place comes first.
      const auto there = part_of(draft.text(name), link.extent.at, link.extent.removed);
      if (there == link.back.removed)
        draft.splice(name, link.extent.at, link.extent.removed, link.back.inserted);
    }
  }
}

void UndoChains::merge(rebase::StepId earlier, rebase::StepId later) {
  const auto names = names_.extract(later);
  if (!names) return;
  for (const auto& [name, count] : names.mapped()) {
    names_[earlier][name] += count;
    for (Link& link : chains_.at(name)) link.step = link.step == later ? earlier : link.step;
  }
}

// A step that goes is at one end of its stack.
void UndoChains::drop(rebase::StepId step) {
  if (!holds(step)) return;
  for (const auto& [name, count] : std::map(names_.at(step))) {
    Chain& chain = chains_.at(name);
    for (; !chain.empty() && chain.back().step == step; chain.pop_back())
      unlist(name, chain.back());
    for (; !chain.empty() && chain.front().step == step; chain.pop_front())
      unlist(name, chain.front());
    if (chain.empty()) chains_.erase(name);
  }
}

void UndoChains::unlist(const std::string& name, const Link& link) {
  bytes_ -= bytes_of(link.back);
  std::map<std::string, std::size_t>& counts = names_.at(link.step);
  if (--counts.at(name) == 0) counts.erase(name);
  if (counts.empty()) names_.erase(link.step);
}

}  // namespace ferry::linear
