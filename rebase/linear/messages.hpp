#pragma once

#include <variant>

#include "rebase/linear/archive.hpp"

// What a device and its room say of linear text. docs/protocol.md has the bytes.

namespace ferry::linear {

/// A device's first word: the texts that it holds.
struct Join {
  struct Held {
    Standing standing;
    bool has_undecided = false;
  };

  std::map<std::string, Held> texts;

  void write(PackWriter& out) const;
  static Join read(PackReader& in);
};

struct Submit {
  std::string name;
  Submission submission;  ///< With no selection but the sender's.

  void write(PackWriter& out) const;
  static Submit read(PackReader& in);
};

/// The selection of somebody who is in the room.
struct Caret {
  std::string user;
  Selection selection;

  bool operator==(const Caret&) const = default;
};

using Carets = std::map<ReplicaId, Caret>;

/// A text in place of its history.
struct Whole {
  enum class Cause : std::uint8_t {
    shortcut,   ///< The device had nothing to rebase, and the history is long.
    forgotten,  ///< The room no longer has the history that the device missed.
    lost,       ///< The device has history that the room does not.
  };

  Cause cause = Cause::shortcut;
  Standing standing;
  std::string text;
  Store store;
  VectorClock taken;  ///< Unless it is a shortcut, each replica's last edit in the history.
};

struct TextNews {
  std::string name;
  /// The next edits of its history, with no selections, or all of it at once.
  std::variant<Change, Whole> progress;
  /// All the others', if this brings the device to the end of the history.
  std::optional<Carets> carets;
};

struct News {
  std::vector<TextNews> texts;
  /// The device has been told all that it had missed, and may submit.
  bool is_caught_up = false;

  void write(PackWriter& out) const;
  static News read(PackReader& in);
};

}  // namespace ferry::linear
