#pragma once

#include <map>

#include "rebase/append_set.hpp"
#include "rebase/push.hpp"

namespace ferry::rebase {

/// A finished transaction: what to ask the room, and what it does to the records it was made on.
struct Edit {
  Request request;

  std::vector<RecordChange> changes;  ///< One for each op of the request, in the same order.
  /// Set only if the request is in the terms of an earlier schema than the changes.
  SchemaVersion older_version{};
};

/// A transaction in the making. It changes nothing outside itself. A call that throws leaves it
/// fit only to be dropped. `ferry::Transaction` says what each call means.
class Draft {
 public:
  explicit Draft(Lookup lookup) : lookup_(std::move(lookup)) {}

  Value get(std::string_view id) const;
  void put(Value record);
  void assign(std::string_view id, const Path& path, Value value);
  void append(std::string_view id, const Path& path, Value tail);
  void unset(std::string_view id, const Path& path);
  void remove(std::string_view id);
  void expect(Guard guard);

  /// Asks again for what a refused request asked, with appends moved to where fields now end.
  /// Only the `skipped` ones are made. If that is not known, those that seem in place are left out.
  void redo(const Request& request, std::optional<AppendSet> skipped);

  /// What it has done to each record since the last call.
  std::vector<RecordChange> take_progress();

  /// Checks the size of each record. That of the whole is for whoever commits it to check.
  Edit finish() &&;

 private:
  struct Entry {
    Value before;
    Value after;
    Value reported;  ///< As `take_progress` last saw it.
    ObjectDiff fields;
    /// The record was created or removed, so `fields` does not tell the story.
    bool is_replaced = false;
  };

  Entry& entry_of(std::string_view id);
  Entry& existing(std::string_view id, const Path& path);
  static void patch(Entry& entry, ObjectDiff fields);

  Lookup lookup_;
  std::map<std::string, Entry, std::less<>> entries_;
  std::vector<Guard> guards_;
};

}  // namespace ferry::rebase
