#include "cli/sync/tally.hpp"

#include <algorithm>

#include <fmt/core.h>

#include "cli/output.hpp"
#include "cli/refusal_line.hpp"
#include "cli/text.hpp"

namespace ferry::cli {

Tally::Tally(Document& document)
    : document_(document),
      pending_at_start_(document.status().value().pending),
      undecided_at_start_(document.status().value().undecided),
      on_change_(document.on_change([this](const Change& change) { count(change); })),
      on_refusal_(
          document.on_refusal([this](const Refusal& refusal) { refusals_.push_back(refusal); })) {}

void Tally::close_and_report() {
  const bool is_reader = document_.status().value().read_only;
  document_.disconnect().value();
  const Status status = document_.status().value();
  document_.close().value();

  const std::uint64_t sent = pending_at_start_ - std::min(status.pending, pending_at_start_);
  const std::uint64_t answered =
      undecided_at_start_ - std::min(status.undecided, undecided_at_start_);
  print_line(fmt::format("sent {}{} ({})", counted(sent, "push"),
                         answered > 0 ? " and " + counted(answered, "linear edit") : "",
                         byte_size(status.bytes_sent)));
  std::string changed = counted(changed_ids_.size(), "record");
  if (!changed_values_.empty())
    changed += " and " + counted(changed_values_.size(), "shared value");
  if (!changed_texts_.empty()) changed += " and " + counted(changed_texts_.size(), "linear text");
  print_line(fmt::format("received changes to {} ({})", changed, byte_size(status.bytes_received)));
  print_line("refused " + counted(refusals_.size(), "edit"));
  for (const Refusal& refusal : refusals_) print_line("  " + refusal_line(refusal));
  if (status.pending > 0) print_line(counted(status.pending, "push") + " still pending");
  if (is_reader)
    print_line("read-only: the room takes neither edits nor shared data from this user");
}

void Tally::count(const Change& change) {
  for (const auto& [id, record] : change.records.added) changed_ids_.insert(id);
  for (const auto& [id, update] : change.records.updated) changed_ids_.insert(id);
  for (const auto& [id, record] : change.records.removed) changed_ids_.insert(id);

  for (const auto& [name, splices] : change.linear) {
    if (!splices.empty()) changed_texts_.insert(name);
  }

  const auto count_values = [this](SharedKind kind, const auto& edits_by_name) {
    for (const auto& [name, edits] : edits_by_name) changed_values_.emplace(kind, name);
  };
  count_values(SharedKind::text, change.shared.texts);
  count_values(SharedKind::list, change.shared.lists);
  count_values(SharedKind::map, change.shared.maps);
  count_values(SharedKind::set, change.shared.sets);
  count_values(SharedKind::counter, change.shared.counters);
}

}  // namespace ferry::cli
