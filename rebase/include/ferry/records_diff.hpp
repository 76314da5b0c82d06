#pragma once

#include <map>
#include <string>

#include <ferry/value.hpp>

namespace ferry {

/// What happened to some records, by id, with enough of the old ones to take it back.
struct RecordsDiff {
  struct Update {
    Value from;
    Value to;

    bool operator==(const Update&) const = default;
  };

  std::map<std::string, Value> added;
  std::map<std::string, Update> updated;
  std::map<std::string, Value> removed;  ///< Each record as it last was.

  bool empty() const { return added.empty() && updated.empty() && removed.empty(); }
  bool operator==(const RecordsDiff&) const = default;
};

}  // namespace ferry
