#pragma once

#include <optional>
#include <string>
#include <vector>

#include <ferry/events.hpp>
#include <ferry/status.hpp>
#include <ferry/tldraw.hpp>

#include "crdt/change_notes.hpp"
#include "rebase/records_diff.hpp"
#include "rebase/transfer.hpp"

// Small conversions that `Document` and `Room` share.
namespace ferry::engine {

inline std::optional<Value> if_present(Value record) {
  return record.is_null() ? std::nullopt : std::optional(std::move(record));
}

/// What the ids of a type's records start with; of all records, if the type is empty.
inline std::string id_prefix(std::string_view type) {
  return type.empty() ? std::string() : std::string(type.substr(0, limits::id_bytes)) + ':';
}

/// What `list` gives: the schema of a tldraw board is not among the app's records.
inline std::vector<Value> listed(std::vector<Value> records, std::string_view type) {
  const auto is_schema = [](const Value& record) {
    return record["id"].as_string() == tldraw::schema_id;
  };
  if (type.empty()) std::erase_if(records, is_schema);
  return records;
}

/// Leaves that schema out of a change, and returns whether there is anything else to report.
inline bool trim_for_listeners(Change& change) {
  const std::string id(tldraw::schema_id);
  change.records.added.erase(id);
  change.records.updated.erase(id);
  change.records.removed.erase(id);
  return !change.records.empty() || !change.shared.empty() || !change.linear.empty();
}

inline Confirmed to_confirmed(rebase::Standing standing) {
  return {raw(standing.position.term), raw(standing.position.clock), raw(standing.digest)};
}

inline void merge_changes(Change& queued, const Change& later) {
  if (later.origin == Origin::remote) queued.origin = Origin::remote;
  rebase::squash(queued.records, later.records);
  crdt::append_changes(queued.shared, later.shared);
  for (const auto& [name, splices] : later.linear) {
    queued.linear[name].insert(queued.linear[name].end(), splices.begin(), splices.end());
  }
}

}  // namespace ferry::engine
