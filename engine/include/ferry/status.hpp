#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include <ferry/result.hpp>

namespace ferry {

enum class RoomState : std::uint8_t {
  offline,     ///< The app has not asked for a room, or has suspended the document.
  connecting,  ///< Trying, or waiting to try again.
  online,
  refused,  ///< Trying again cannot help, so it has stopped. Pending work is kept.
};

/// The name as it is spelled above.
std::string_view to_string(RoomState state);

/// How far a copy of the room's records has got. Two copies with equal values here are equal.
struct Confirmed {
  std::uint64_t term = 0;    ///< Changes each time the room is loaded.
  std::uint64_t clock = 0;   ///< Rises with each ruling and each term.
  std::uint64_t digest = 0;  ///< A hash of all the records.

  bool operator==(const Confirmed&) const = default;
};

struct Status {
  std::string user;
  std::uint64_t pending = 0;    ///< Pushes, own and carried, with no ruling yet.
  std::uint64_t refusals = 0;   ///< Refusals that have not been dismissed.
  std::uint64_t undecided = 0;  ///< Edits of linear text that the room has yet to answer.
  bool can_undo = false;
  bool can_redo = false;
  /// That of its schema, or with none that of its room. Zero if neither has one.
  std::uint64_t schema_version = 0;
  Confirmed confirmed;

  bool suspended = false;
  RoomState room = RoomState::offline;
  std::string room_name;    ///< The room that this document belongs to; empty until it meets one.
  std::uint64_t peers = 0;  ///< Devices with a live link to this one.
  /// The room is online, and lets this device only read. It refuses the device's own pushes, and
  /// is sent neither shared data nor the pushes that the device carries, which stay pending.
  bool read_only = false;

  std::optional<Error> room_error;  ///< Why the room is not online, or pushes wait for it.
  std::optional<Error> peer_error;  ///< Why a peer link last failed, or carries no records.
  std::optional<Error> lan_error;  ///< Why `join_lan` cannot find peers. They can still be dialled.
  std::optional<Error> storage_error;  ///< Why the disk lags behind, or what damage awaits repair.

  /// Frames on all links since the document was opened, without TLS and WebSocket headers.
  std::uint64_t bytes_sent = 0;
  std::uint64_t bytes_received = 0;
  std::uint64_t bytes_stored = 0;

  bool operator==(const Status&) const = default;
};

/// How far a long transfer has got, in bytes before compression. The last has `done == total`.
struct Progress {
  enum class Direction : std::uint8_t { sending, receiving };

  Direction direction = Direction::receiving;
  std::uint64_t done = 0;
  std::uint64_t total = 0;
};

}  // namespace ferry
