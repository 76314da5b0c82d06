#pragma once

#include <variant>

#include <ferry/result.hpp>

#include "core/vector_clock.hpp"
#include "crdt/presence.hpp"
#include "engine/replica_proof.hpp"
#include "rebase/linear/messages.hpp"
#include "rebase/push.hpp"
#include "rebase/transfer.hpp"

// What the two ends of a link say to each other. docs/protocol.md has the bytes.
namespace ferry::engine {

inline constexpr std::uint64_t wire_version = 1;

enum class Role : std::uint8_t { device, room };

struct Hello {
  Role role = Role::device;
  ReplicaId replica{};
  std::string user;
  std::string room_name;           ///< Empty for a device that has met no room.
  SchemaVersion schema_version{};  ///< Of its schema. That of its confirmed state may differ.
  rebase::Standing standing;
  bool needs_repair = false;
  VectorClock heads;          ///< The highest pending counter of each replica.
  Digest shared_digest{};     ///< Of the shared lane's vector clock.
  bool is_read_only = false;  ///< A room says so to a reader.
};

/// The sender is closing the link.
struct Goodbye {
  Error why;
};

struct Pushes {
  std::vector<rebase::PushPtr> pushes;
  std::uint64_t bytes_to_follow = 0;  ///< An estimate, for progress.
};

/// A device has got further than the room has told it.
struct Moved {
  Position position;
};

/// The sender has learned which room it belongs to.
struct Belongs {
  std::string room_name;
};

/// The sender's confirmed state does not match its digest, and it wants a snapshot.
struct Repair {};

/// Comes after all that the sender has. The answer comes after all that the receiver has.
struct Probe {
  std::uint64_t number = 0;
};
struct ProbeAnswer {
  std::uint64_t number = 0;
};

/// From the server's own code to an app.
struct Custom {
  Value value;
};

/// The shared lane's vector clock, which is sent only if the hellos' digests differ.
struct Holds {
  VectorClock clock;
};

/// Transactions on shared data, each as `Document::receive` would take it.
struct SharedMessages {
  std::vector<std::string> messages;
};

struct SharedState {
  std::shared_ptr<const std::string> bytes;
};

struct PresenceNews {
  std::vector<crdt::PresenceEntry> entries;
};

/// From a reader to the room: the replicas that it speaks for, until it next says.
struct Proofs {
  std::vector<ReplicaProof> proofs;
};

/// A message's place in this list is its type on the wire. Zero is taken by chunks, so the first
/// is 1.
using Message = std::variant<Hello, Goodbye, Pushes, rebase::Rulings, rebase::Delta, Moved, Belongs,
                             Repair, Probe, ProbeAnswer, Custom, Holds, SharedMessages, SharedState,
                             PresenceNews, Proofs, linear::Join, linear::Submit, linear::News>;

/// What one direction of a link has said, and need not repeat.
struct WireContext {
  rebase::PushCodec pushes;
  ReplicaId shared_author{};
};

/// These two handle what follows a message's type.
void write_body(PackWriter& out, const Message& message, WireContext& context);
Message read_body(PackReader& in, std::uint64_t type, WireContext& context);

}  // namespace ferry::engine
