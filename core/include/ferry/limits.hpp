#pragma once

#include <cstddef>

/// The limits on what an app gives Ferry, each with its reason. A later version may raise one.
/// The size of data is that of its MessagePack, as `stored_size` gives it.
namespace ferry::limits {

inline constexpr std::size_t kib = 1024;
inline constexpr std::size_t mib = 1024 * kib;

/// A record's id is part of an LMDB key, which holds 511 bytes.
inline constexpr std::size_t id_bytes = 255;
/// So is a room's name.
inline constexpr std::size_t room_name_bytes = 128;
/// A user's name travels with each of their pushes.
inline constexpr std::size_t user_bytes = 255;
/// A record is read and written whole. This leaves room for an inlined image.
inline constexpr std::size_t record_bytes = 16 * mib;
/// The room holds a whole push in memory to rule on it.
inline constexpr std::size_t transaction_bytes = 64 * mib;
/// Arrays and objects inside each other, the record included. Values are walked by recursion.
inline constexpr std::size_t depth = 128;
/// JSON is parsed in memory, at several times its size.
inline constexpr std::size_t json_bytes = 1024 * mib;
/// A message from the room to its apps is news, not data.
inline constexpr std::size_t custom_message_bytes = 1 * mib;
/// A schema is stored in one row, and read on each opening.
inline constexpr std::size_t schema_bytes = 1 * mib;
/// The steps that a document can take back, unless it is opened with another number.
inline constexpr std::size_t undo_depth = 1'000;
/// A mark is a name, like an id.
inline constexpr std::size_t mark_bytes = 255;
/// The name of a shared value travels with each edit of it.
inline constexpr std::size_t shared_name_bytes = 255;
/// Shared data is held in memory whole, and its saved state must fit in a message to the room.
/// An edit that would take it past this size is refused.
inline constexpr std::size_t shared_data_bytes = 64 * mib;
/// Presence is sent whole on each change and each heartbeat.
inline constexpr std::size_t presence_bytes = 64 * kib;
/// A text, with the values that are attached to it, is stored whole on each change.
inline constexpr std::size_t linear_text_bytes = 1 * mib;
/// A device that syncs holds its pending pushes, own and carried, in memory.
inline constexpr std::size_t pending_pushes = 2'000'000;
/// One frame on a link, a `Transport`'s too. Anything larger goes in chunks.
inline constexpr std::size_t frame_bytes = 1 * mib;
/// Strangers can start handshakes. Past this many unfinished ones, a listener drops the oldest.
inline constexpr std::size_t unfinished_handshakes = 512;
/// A token goes in an HTTP header.
inline constexpr std::size_t token_bytes = 8 * kib;
/// A peer key must resist guessing.
inline constexpr std::size_t shortest_key_characters = 16;
/// Whoever holds one token can guess at the secret that signed it, with nobody to notice.
inline constexpr std::size_t shortest_secret_bytes = 16;

// `ServerLimits` starts from these three.

/// Each client of a server takes a file descriptor, and memory for its queue.
inline constexpr std::size_t connections = 20'000;
/// Each room in memory has caches of its own.
inline constexpr std::size_t loaded_rooms = 20'000;
/// What one user may send one room. A drag makes 60 pushes a second.
inline constexpr std::size_t pushes_per_second = 20'000;

}  // namespace ferry::limits
