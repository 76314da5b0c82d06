#pragma once

#include <chrono>
#include <cstddef>

#include <ferry/limits.hpp>

/// The limits that Ferry sets on its own work, each with its reason. Apps cannot name these.
namespace ferry::limits {

// Data.

/// JSON text may wrap a record of full depth in a file, a request or a diff.
inline constexpr std::size_t json_depth = 2 * depth + 16;
/// The nulls that one patch may pad arrays with. A few bytes must not ask for gigabytes.
inline constexpr std::size_t array_padding = 1024;

// Undo.

/// The history is in memory, with all that it may have to put back. Past this, its oldest steps go.
inline constexpr std::size_t undo_bytes = 64 * mib;
/// Marks with nothing between them are no steps, so they have a limit of their own.
inline constexpr std::size_t undo_marks = 100'000;

// Shared data and presence.

/// A saved state of it, before compression. Concurrent edits can add up to more than each saw.
inline constexpr std::size_t shared_state_bytes = 256 * mib;
/// Messages that came before those they follow. Past either of these, another is refused.
inline constexpr std::size_t early_messages = 1'000'000;
inline constexpr std::size_t early_message_bytes = 128 * mib;
/// The latest messages stay in memory. A link that needs older ones gets a saved state.
inline constexpr std::size_t message_log_bytes = 4 * mib;
/// Past this many replicas, a link that is up to date forgets what its far end has of each.
inline constexpr std::size_t replicas_per_link = 64;
/// The stored log is compacted once it has this much more than twice the live data.
inline constexpr std::size_t compaction_slack_bytes = 64 * kib;
/// Others past this many are not shown or passed on.
inline constexpr std::size_t presence_entries = 4'096;
inline constexpr std::chrono::milliseconds presence_heartbeat{5'000};
/// Presence that has missed two heartbeats is gone.
inline constexpr std::chrono::milliseconds presence_lifetime{10'000};

// Linear text.

/// One transaction's splices of one text. Several must fit in the history that is kept.
inline constexpr std::size_t linear_edit_bytes = 3 * mib;
/// Each text keeps this much of its history. Edits that were made on less are refused.
inline constexpr std::size_t linear_history_bytes = 16 * mib;
/// Each incoming edit is rebased against every undecided edit of its text.
inline constexpr std::size_t linear_undecided_edits = 100'000;
/// Edits go in changes of at most this many, so that a long rebase never holds up other work.
inline constexpr std::size_t linear_batch_edits = 256;
/// A device that is further behind than this, and has nothing to rebase, is sent the text.
inline constexpr std::size_t linear_catch_up_edits = 1'000;
/// The room remembers something of each text that a link has worked on.
inline constexpr std::size_t linear_texts_in_use = 10'000;
/// Far past the end of any text. It keeps sums of the offsets that are read from overflowing.
inline constexpr std::size_t linear_offset = 1024 * mib;

// History.

/// Past this many tombstones, the oldest go until `tombstones_after_pruning` are left.
inline constexpr std::size_t tombstones = 5'000;
inline constexpr std::size_t tombstones_after_pruning = 4'000;
/// The latest refusals travel with confirmed state, so that an author hears through any peer.
inline constexpr std::size_t refusals = 10'000;
/// Every device stores those refusals, so a longer explanation is cut.
inline constexpr std::size_t refusal_message_bytes = 512;
/// A device that has been away for more of the room's terms gets a snapshot.
inline constexpr std::size_t terms = 1'000;
/// Recent rulings stay in memory, as the cheapest way to bring a link up to date.
inline constexpr std::size_t recent_ruling_bytes = 4 * mib;

// Links.

/// The part of a message that one chunk holds before compression.
inline constexpr std::size_t chunk_bytes = 256 * kib;
/// Below this size, compressing a message saves too little.
inline constexpr std::size_t uncompressed_message_bytes = 4 * kib;
/// Pushes and messages go in batches of about this size, so that a long backlog never holds up a
/// room.
inline constexpr std::size_t batch_bytes = 256 * kib;
/// The largest message that a room takes is a saved state of shared data.
inline constexpr std::size_t message_to_room_bytes = shared_state_bytes + 4 * mib;
/// The largest message that a device takes is a snapshot, which it holds in memory until the end.
inline constexpr std::size_t message_to_device_bytes = 2047 * mib;
/// With this much unsent, a link is given nothing new. It catches up when it has drained.
inline constexpr std::size_t link_backlog_bytes = 1 * mib;
/// Frames are handed to a socket a few at a time, so a queue this long is a fault.
inline constexpr std::size_t socket_queue_bytes = 8 * mib;
/// Custom messages cannot be made up for later, so a link with this many waiting is closed.
inline constexpr std::size_t queued_custom_bytes = 16 * mib;
/// With this much waiting for the disk, links are not read.
inline constexpr std::size_t unwritten_bytes = 64 * mib;
/// The HTTP header of a handshake has to hold no more than a token and a proxy's additions.
inline constexpr std::size_t http_header_bytes = 16 * kib;
/// A URL goes in that header too.
inline constexpr std::size_t url_bytes = 4 * kib;

/// Each side pings this often, which also keeps proxies from closing a quiet link.
inline constexpr std::chrono::milliseconds ping_interval{5'000};
/// The time to connect and finish TLS and the WebSocket upgrade, and again to say hello.
inline constexpr std::chrono::milliseconds handshake_time{10'000};
/// A link that has been silent for this long has missed four pings, and is closed.
inline constexpr std::chrono::milliseconds idle_time{20'000};
/// A link whose other side has taken nothing of what waits for it for this long is closed.
inline constexpr std::chrono::milliseconds stall_time{30'000};
/// The wait before a reconnect doubles from the first of these to the second, with jitter.
inline constexpr std::chrono::milliseconds first_retry_delay{100};
inline constexpr std::chrono::milliseconds longest_retry_delay{5'000};
/// Only after a connection has lasted this long does that wait start small again.
inline constexpr std::chrono::milliseconds steady_connection_time{5'000};
/// A connection that is closed has this long to send what is queued and say goodbye.
inline constexpr std::chrono::milliseconds closing_time{1'000};
/// A listener that is out of file descriptors waits this long before it accepts again.
inline constexpr std::chrono::milliseconds accept_retry_delay{100};
/// The room sends to each recipient at most 60 times a second.
inline constexpr std::chrono::microseconds room_batch_interval{16'667};

// Access.

/// `pushes_per_second` is an average over this long, so a device's largest backlog passes at once.
inline constexpr std::chrono::seconds push_rate_window{100};
/// A reader proves the replicas of each batch of its pushes, and a batch has fewer than this.
inline constexpr std::size_t proofs = 65'536;

// Discovery.

/// A LAN's devices form a ring, and each links to this many on either side of it. So up to seven
/// all link to each other, and a larger group stays connected when a few in a row leave.
inline constexpr std::size_t lan_reach = 3;
/// While the ring changes, a device has more links. With this many, it takes no more from
/// discovery.
inline constexpr std::size_t lan_links = 12;
/// The devices with this key, and the addresses of each, that a device keeps track of.
inline constexpr std::size_t lan_peers = 1'024;
inline constexpr std::size_t lan_addresses = 8;
/// An address on a LAN that has not answered in this time will not, and the next is tried.
inline constexpr std::chrono::milliseconds lan_handshake_time{3'000};
/// The life of the record that lists a device. The others ask again before it ends, which is how
/// the halves of a network that was split find each other.
inline constexpr std::chrono::seconds announcement_lifetime{10};

// tldraw's web clients.

/// One message, whole or in chunks, is parsed in memory. It has room for the largest push.
inline constexpr std::size_t web_message_bytes = transaction_bytes + 4 * mib;
/// A client is owed each patch. With this much waiting it is closed, and returns for a delta.
inline constexpr std::size_t web_backlog_bytes = 32 * mib;
/// Their presence travels as patches, and lists every selected shape, so it may be larger.
inline constexpr std::size_t web_presence_bytes = 1 * mib;
/// Presence outlives its socket by this long, so that a reconnect does not make a cursor blink.
inline constexpr std::chrono::milliseconds web_presence_grace{5'000};

// Stores.

/// Phones refuse a large map, so it starts at this size and grows by multiples of it.
inline constexpr std::size_t first_map_bytes = 1 * mib;
/// A saved state is stored in rows of this size, which with a checksum fill one page each. LMDB
/// needs free pages in a row for more, and in a busy store would grow the file to get them.
inline constexpr std::size_t state_piece_bytes = (4 * kib) - 24;
/// The reads that may be under way at one instant. Each has a slot in LMDB's lock file.
inline constexpr unsigned store_readers = 510;

// Memory.

/// The stored size of the rows that each table keeps decoded, for reuse.
inline constexpr std::size_t cached_row_bytes = 8 * mib;
/// A row that is not there counts as this much, or a cache would fill with ids that are long gone.
inline constexpr std::size_t missing_row_bytes = 1 * kib;
/// A scan copies about this much at a time, so that no LMDB reader lives long.
inline constexpr std::size_t scan_page_bytes = 256 * kib;
/// When listeners fall this far behind, change events merge and other events are dropped.
inline constexpr std::size_t queued_events = 262'144;
/// The same for the data in the events of one kind.
inline constexpr std::size_t queued_event_bytes = 64 * mib;

}  // namespace ferry::limits
