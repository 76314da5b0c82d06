#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include <ferry/value.hpp>

namespace ferry {

/// The kinds of data that merge by themselves, with no room. Each kind has names of its own.
enum class SharedKind : std::uint8_t { text, list, map, set, counter };

enum class TextUnit : std::uint8_t { code_points, utf8, utf16 };

/// A place in a text, or the length of one, in each of the units that editors count in.
struct TextOffset {
  std::size_t code_points = 0;
  std::size_t utf8 = 0;
  std::size_t utf16 = 0;

  bool operator==(const TextOffset&) const = default;
};

/// A place in a text that follows edits. It is ASCII that means the same on every device, so it can
/// be stored or put in presence.
struct Cursor {
  /// The neighbour that it stays next to when text is inserted right at it.
  enum class Bias : std::uint8_t { left, right };

  std::string text;

  bool operator==(const Cursor&) const = default;
};

struct TextSplice {
  TextOffset at;
  std::string removed;
  std::string inserted;

  bool operator==(const TextSplice&) const = default;
};

struct ListSplice {
  std::size_t at = 0;
  Array removed;
  Array inserted;

  bool operator==(const ListSplice&) const = default;
};

struct MapUpdate {
  std::string key;
  std::optional<Value> from;  ///< Nothing if the key was absent.
  std::optional<Value> to;    ///< Nothing if it has been erased.

  bool operator==(const MapUpdate&) const = default;
};

struct SetUpdate {
  Value value;
  bool is_added = false;  ///< Otherwise it has been erased.

  bool operator==(const SetUpdate&) const = default;
};

/// What happened to shared values, by name. Applying each list in order to a copy of the old value
/// gives the new one.
struct SharedChanges {
  std::map<std::string, std::vector<TextSplice>> texts;
  std::map<std::string, std::vector<ListSplice>> lists;
  std::map<std::string, std::vector<MapUpdate>> maps;
  std::map<std::string, std::vector<SetUpdate>> sets;
  std::map<std::string, std::int64_t> counters;  ///< What was added.

  bool empty() const {
    return texts.empty() && lists.empty() && maps.empty() && sets.empty() && counters.empty();
  }
  bool operator==(const SharedChanges&) const = default;
};

/// A vector clock: how many transactions on shared data are held from each replica.
using ReplicaCounters = std::map<std::uint64_t, std::uint64_t>;

/// Shared data on the move. Updates may be delivered in any order, any number of times.
struct Update {
  enum class Kind : std::uint8_t {
    message,      ///< One transaction, for `Document::receive`.
    saved_state,  ///< All transactions up to a vector clock, for `Document::load`.
  };
  enum class Origin : std::uint8_t {
    local,  ///< A transaction here.
    app,    ///< A call of `receive` or `load`.
    peer,
    room,
  };

  Kind kind = Kind::message;
  Origin origin = Origin::local;
  std::string bytes;
};

/// What another open document says about itself.
struct Presence {
  std::uint64_t replica = 0;  ///< Tells two devices of one user apart.
  std::string user;
  Value value;

  bool operator==(const Presence&) const = default;
};

}  // namespace ferry
