#pragma once

#include <cstdint>
#include <filesystem>
#include <ostream>
#include <span>
#include <string>
#include <vector>

#include <ferry/value.hpp>

#include "tests/cli/support/processes.hpp"

// Edits that show wherever they are lost, doubled or out of order, and that never conflict. Each
// leaves a mark, such as "a17 " for the 17th edit of the author `a`.
namespace ferry::test {

/// One transaction.
struct Edit {
  int number = 0;
  bool appends = false;  ///< To the author's record.
  bool drags = false;    ///< Sets a field of that record, so it may be squashed.
  bool types = false;    ///< In the shared text, and adds to a counter.
  bool amends = false;   ///< The linear text.

  /// For `transact`.
  Array ops(char author) const;
};

/// The record that an author's edits need.
Value blank_record(char author);

/// All that a device or a room shows.
struct Contents {
  static Contents of(RpcProcess& device);

  Array records;
  std::string notes;
  Array counters;
  std::string clause;

  bool operator==(const Contents&) const = default;
};

/// The room "site" in the folder of a server that is not running. It is read from a copy, so that
/// the next server finds the folder as it was left.
struct StoredRoom {
  explicit StoredRoom(const std::filesystem::path& folder);

  Contents contents;
  std::uint64_t clock = 0;
  std::uint64_t digest = 0;
};

/// One author's part of some contents, as the numbers of its edits, oldest first.
struct Work {
  static Work made_by(std::span<const Edit> edits);
  static Work found_in(const Contents& contents, char author);

  /// Whether the other has all of this, and then perhaps more.
  bool is_start_of(const Work& other) const;
  bool operator==(const Work&) const = default;

  std::vector<int> appended;
  std::int64_t last_drag = 0;
  std::vector<int> typed;
  std::int64_t counted = 0;
  std::vector<int> amended;
};

std::ostream& operator<<(std::ostream& out, const Work& work);

inline constexpr std::string_view authors = "abc";

}  // namespace ferry::test
