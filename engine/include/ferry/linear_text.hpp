#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/shared_values.hpp>

namespace ferry {

/// An anchor and a head, in either order.
struct Selection {
  std::size_t from = 0;
  std::size_t to = 0;

  bool operator==(const Selection&) const = default;
};

/// The selection of another document that is in the room.
struct OtherSelection {
  std::uint64_t replica = 0;
  std::string user;
  Selection selection;

  bool operator==(const OtherSelection&) const = default;
};

/// One transaction in the history of a linear text.
struct LinearEdit {
  struct Splice {
    std::size_t at = 0;
    std::string removed;
    std::string inserted;

    bool operator==(const Splice&) const = default;
  };

  std::uint64_t index = 0;  ///< How many came before it.
  std::uint64_t replica = 0;
  std::string user;  ///< As the room knew its author. Empty for the server's own edit.
  std::vector<Splice> splices;
  std::vector<std::string> attached;  ///< Keys for `LinearText::attachment`.
};

/// A transaction's handle on text that is never blended. The room puts all edits in one order. Of
/// two that overlap, it takes the first; the other comes back as a `conflict` refusal, with all
/// that its author had built on it. It does not travel between peers, or in a saved state.
///
/// Offsets are code points, and one out of range is an error. A transaction's splices of one text
/// are one edit, which reaches from the first of them to the last.
class LinearText : detail::SharedHandle {
 public:
  using SharedHandle::SharedHandle;

  std::string str() const;
  TextOffset size() const;

  void splice(std::size_t at, std::size_t remove, std::string_view insert);
  void insert(std::size_t at, std::string_view text) { splice(at, 0, text); }
  void erase(std::size_t at, std::size_t count) { splice(at, count, {}); }

  /// Attaches a value, such as a format or a citation, to this edit, and returns its key. However
  /// often it is attached, a value is sent once.
  std::string attach(const Value& value);
  std::optional<Value> attachment(std::string_view key) const;

  /// Selections follow edits. The others see this one for as long as the room link lasts.
  void select(Selection selection);
  std::optional<Selection> selection() const;
  std::vector<OtherSelection> other_selections() const;

  /// How many edits the room is known to have committed.
  std::uint64_t history_length() const;
  /// At most `most` of those, from an index on. A device has only those that it has followed.
  std::vector<LinearEdit> history(std::uint64_t from = 0, std::size_t most = 1000) const;
};

}  // namespace ferry
