#include "rebase/linear/working_copy.hpp"

#include <algorithm>
#include <ranges>

namespace ferry::linear {
namespace {

auto iterator_at(auto& items, std::size_t index) {
  return items.begin() + static_cast<std::ptrdiff_t>(index);
}

}  // namespace

Submission WorkingCopy::submit(Outbox& outbox, std::size_t most) const {
  const std::size_t first = outbox.sent;
  outbox.sent = std::min(undecided.size(), first + most);
  return {std::exchange(outbox.backtrack, 0),
          {commit_length + first,
           {iterator_at(undecided, first), iterator_at(undecided, outbox.sent)}}};
}

void WorkingCopy::receive(std::span<const Edit> committed, Outbox& outbox, Upshot& upshot) {
  while (!committed.empty()) {
    const auto [rest, unanswered] =
        std::ranges::mismatch(committed, undecided, {}, &Edit::dot, &Edit::dot);
    const auto own = static_cast<std::size_t>(rest - committed.begin());
    for (Edit& edit : undecided | std::views::take(own)) upshot.taken[edit.dot] = std::move(edit);
    undecided.erase(undecided.begin(), unanswered);
    outbox.sent -= std::min(outbox.sent, own);
    commit_length += own;
    committed = committed.subspan(own);

    // A copy of this folder may have dropped an edit that is undecided here, and gone on.
    std::map<ReplicaId, Counter> oldest;
    for (const Edit& edit : undecided) oldest.try_emplace(edit.dot.replica, edit.dot.counter);
    const auto is_own_or_later = [&](const Edit& edit) {
      const auto found = oldest.find(edit.dot.replica);
      return found != oldest.end() && found->second <= edit.dot.counter;
    };
    const std::span others(committed.begin(), std::ranges::find_if(committed, is_own_or_later));
    if (!others.empty()) {
      take_others(others, outbox, upshot);
      committed = committed.subspan(others.size());
    } else if (!committed.empty()) {
      const auto passed_over = std::ranges::find(undecided, committed.front().dot.replica,
                                                 [](const Edit& edit) { return edit.dot.replica; });
      drop_from(static_cast<std::size_t>(passed_over - undecided.begin()), outbox, upshot);
    }
  }
}

void WorkingCopy::take_others(std::span<const Edit> others, Outbox& outbox, Upshot& upshot) {
  Rebased result = rebase({commit_length, {others.begin(), others.end()}},
                          {commit_length, std::move(undecided)});
  undecided = std::move(result.rebased.edits);
  retract(std::move(result.rejected), outbox, upshot);
  for (const Edit& edit : result.transposed.edits) {
    for (std::size_t at = 0; at < edit.splice_count(); ++at) {
      upshot.applied.emplace_back(apply(edit.splice(at), text), edit.dot.replica);
    }
  }
  commit_length += others.size();
  upshot.has_moved_undecided = true;
}

void WorkingCopy::drop_from(std::size_t first, Outbox& outbox, Upshot& upshot) {
  std::vector<Edit> dropped(iterator_at(undecided, first), undecided.end());
  undecided.resize(first);
  retract(std::move(dropped), outbox, upshot);
}

void WorkingCopy::retract(std::vector<Edit> dropped, Outbox& outbox, Upshot& upshot) {
  for (const Edit& edit : std::views::reverse(dropped)) {
    for (std::size_t at = edit.splice_count(); at-- > 0;) {
      Applied applied = apply(edit.splice(at).inverse(), text);
      applied.retracts = edit.dot;
      applied.index = at;
      upshot.applied.emplace_back(std::move(applied), edit.dot.replica);
    }
  }
  // The count of sent edits only ever goes down here, or unsent ones would pass for sent.
  if (outbox.sent > undecided.size()) {
    outbox.backtrack += outbox.sent - undecided.size();
    outbox.sent = undecided.size();
  }
  upshot.dropped.insert(upshot.dropped.begin(), dropped.begin(), dropped.end());
}

}  // namespace ferry::linear
