#include "engine/draft.hpp"

#include <utility>

namespace ferry::engine {

std::vector<Stretch> Draft::observe(HistoryMode mode, const std::function<void()>& edit) {
  shared_.report_to(&stretches_.emplace_back(Stretch{mode}).shared);
  edit();
  end_stretch();
  return std::exchange(stretches_, {});
}

void Draft::in_mode(HistoryMode mode, const std::function<void()>& edit) {
  const HistoryMode outer = stretches_.empty() ? HistoryMode::ignore : stretches_.back().mode;
  if (outer == HistoryMode::ignore || outer == mode) {
    edit();
    return;
  }
  switch_to(mode);
  try {
    edit();
  } catch (...) {  // The app may catch it, and go on.
    switch_to(outer);
    throw;
  }
  switch_to(outer);
}

void Draft::end_stretch() {
  shared_.report_to(nullptr);
  stretches_.back().records = take_progress();
  stretches_.back().linear = linear_.take_progress();
}

void Draft::switch_to(HistoryMode mode) {
  end_stretch();
  shared_.report_to(&stretches_.emplace_back(Stretch{mode}).shared);
}

}  // namespace ferry::engine
