#include "engine/record_watchers.hpp"

#include "engine/public_forms.hpp"

namespace ferry::engine {

Subscription RecordWatchers::subscribe(std::string_view type_or_id,
                                       Signal<Change>::Listener listener) {
  // Subscriptions end away from the gate, so what they leave is cleared here, now and then.
  if (signals_.size() >= size_to_sweep_at_) {
    std::erase_if(signals_, [](const auto& entry) { return !entry.second.has_listeners(); });
    size_to_sweep_at_ = 2 * signals_.size();
  }
  return signals_.try_emplace(std::string(type_or_id), runtime_, merge_changes)
      .first->second.subscribe(std::move(listener));
}

void RecordWatchers::emit(const Change& change) {
  if (signals_.empty()) return;
  std::map<std::string_view, RecordsDiff> parts;
  const auto share_out = [&](auto RecordsDiff::* kind) {
    for (const auto& entry : change.records.*kind) {
      const std::string_view id = entry.first;
      for (const std::string_view key : {id, id.substr(0, id.find(':'))}) {
        if (signals_.contains(key)) (parts[key].*kind).insert(entry);
      }
    }
  };
  share_out(&RecordsDiff::added);
  share_out(&RecordsDiff::updated);
  share_out(&RecordsDiff::removed);
  for (auto& [key, part] : parts) signals_.find(key)->second.emit({change.origin, std::move(part)});
}

}  // namespace ferry::engine
