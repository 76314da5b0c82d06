#include "cli/sync/change_lines.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "cli/text.hpp"
#include "forms/changes_as_ops.hpp"

namespace ferry::cli {
namespace {

std::size_t length_of(const std::string& text) { return forms::count_code_points(text); }
std::size_t length_of(const Array& items) { return items.size(); }

template <class Splice>
std::string summary_of_splices(const std::vector<Splice>& splices, std::string_view unit) {
  std::size_t inserted = 0;
  std::size_t removed = 0;
  for (const Splice& splice : splices) {
    inserted += length_of(splice.inserted);
    removed += length_of(splice.removed);
  }
  return fmt::format("{} inserted, {} removed", counted(inserted, unit), removed);
}

std::string summary(const std::vector<TextSplice>& splices) {
  return summary_of_splices(splices, "character");
}

std::string summary(const std::vector<ListSplice>& splices) {
  return summary_of_splices(splices, "item");
}

std::string summary(const std::vector<MapUpdate>& updates) {
  const auto set = static_cast<std::size_t>(std::ranges::count_if(
      updates, [](const MapUpdate& update) { return update.to.has_value(); }));
  return fmt::format("{} set, {} erased", counted(set, "key"), updates.size() - set);
}

std::string summary(const std::vector<SetUpdate>& updates) {
  const auto added = static_cast<std::size_t>(std::ranges::count_if(updates, &SetUpdate::is_added));
  return fmt::format("{} added, {} erased", counted(added, "value"), updates.size() - added);
}

std::string summary(std::int64_t amount) { return fmt::format("{:+}", amount); }

}  // namespace

std::vector<std::string> change_lines(const Change& change) {
  std::vector<std::string> lines;
  if (const RecordsDiff& records = change.records; !records.empty()) {
    lines.push_back(fmt::format("{} added, {} updated, {} removed", records.added.size(),
                                records.updated.size(), records.removed.size()));
  }
  const auto add_lines = [&](std::string_view kind, const auto& edits_by_name) {
    for (const auto& [name, edits] : edits_by_name) {
      lines.push_back(fmt::format("{} {}: {}", kind, in_quotes(name), summary(edits)));
    }
  };
  add_lines("text", change.shared.texts);
  add_lines("list", change.shared.lists);
  add_lines("map", change.shared.maps);
  add_lines("set", change.shared.sets);
  add_lines("counter", change.shared.counters);
  for (const auto& [name, splices] : change.linear) {
    if (!splices.empty())
      lines.push_back(fmt::format("linear {}: {}", in_quotes(name), summary(splices)));
  }
  return lines;
}

}  // namespace ferry::cli
