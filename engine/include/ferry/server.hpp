#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/access.hpp>
#include <ferry/events.hpp>
#include <ferry/limits.hpp>
#include <ferry/result.hpp>
#include <ferry/schema.hpp>
#include <ferry/status.hpp>
#include <ferry/transaction.hpp>
#include <ferry/value.hpp>

namespace ferry {

namespace engine {
class HostedRoom;
class ServerCore;
}  // namespace engine

/// A push that the room is about to commit.
struct Proposal {
  std::string_view room;
  std::string_view author;   ///< Who made it, as the push claims.
  std::string_view carrier;  ///< Whose link it came over, as `authenticate` named them.
  const RecordsDiff& records;
};

/// The app's say in each ruling. `room` holds the records as they would be after the push: read
/// it, edit it to rewrite the push, or `abort` it to refuse the push with a message. A rule that
/// throws or makes a bad edit refuses too, and shared data is not for it to touch. It runs on the
/// network thread while the room is locked, so it must be quick and must not call the `Server` or a
/// `Room`.
using Rule = std::function<void(const Proposal& proposal, Transaction& room)>;

/// Past one of these a client is told so, keeps its work, and tries again later.
struct ServerLimits {
  std::size_t connections = limits::connections;
  /// The rooms that clients may bring into memory at once.
  std::size_t rooms = limits::loaded_rooms;
  /// From one user to one room, averaged over 100 s. Any other message counts as a push too.
  std::size_t pushes_per_second = limits::pushes_per_second;
};

struct ServerOptions {
  /// `HOST:PORT`. Port 0 picks a free one.
  std::string listen = "127.0.0.1:0";
  /// Without it anyone may write, so the server listens only on loopback and refuses pages from
  /// other hosts. <ferry/token.hpp> has a check of JWTs to call here.
  Authenticator authenticate;
  /// Lifts those two restrictions.
  bool insecure = false;
  /// PEM files of a certificate with its chain, and of its key. With them, it serves `wss://`.
  std::filesystem::path tls_certificate;
  std::filesystem::path tls_key;
  ServerLimits limits;
  Rule rule;
  /// For all of its rooms. The store remembers one that has no functions. A later version migrates
  /// every room as the server opens, or fails and changes nothing.
  std::optional<Schema> schema;
  /// A room with no clients and no `Room` leaves memory after this long.
  std::chrono::milliseconds unload_after = std::chrono::seconds(30);
  /// Where listeners run. Without one, they run on a thread of the server's own.
  Executor executor;
  Logger log;
};

struct RoomStatus {
  Confirmed confirmed;
  std::uint64_t clients = 0;
};

/// One of a server's rooms, which stays loaded while a copy of this lives. Any thread may call it.
/// Once the server is closed, calls fail with `ErrorCode::closed`.
class Room {
 public:
  /// These four read as `Document`'s do. They may see a ruling that is still on its way to disk.
  Result<std::optional<Value>> get(std::string_view id) const;
  Result<std::vector<Value>> list(std::string_view type = {}) const;
  Result<Value> read(SharedKind kind, std::string_view name) const;
  Result<std::vector<Presence>> presence() const;

  /// Commits an edit, all or nothing, without asking the rule.
  Result<> transact(const std::function<void(Transaction&)>& edit);
  /// Returns once every ruling so far is on disk.
  Result<> flush();

  /// Sends a message to the clients that are connected now, after the rulings made so far.
  /// It is not stored, and peers do not carry it.
  Result<> send(const Value& message);

  Result<RoomStatus> status() const;

  /// Reports changes once they are on disk, for as long as the room stays loaded. `local` ones
  /// come from `transact`.
  Subscription on_change(std::function<void(const Change&)> listener);

 private:
  friend class Server;
  explicit Room(std::shared_ptr<engine::HostedRoom> room);

  std::shared_ptr<engine::HostedRoom> room_;
};

/// Hosts rooms at `/rooms/NAME`, all in one store, and answers `/healthz` and `/metrics`.
/// Any thread may call it.
/// A room's name has 1 to 128 letters, digits and `-_.~:@`, and does not start with a dot.
class Server {
 public:
  /// Opens or creates the store in `folder`, and starts listening.
  static Result<Server> open(const std::filesystem::path& folder, ServerOptions options = {});

  Server(Server&& other) noexcept;
  Server& operator=(Server&& other) noexcept;
  /// Closes it.
  ~Server();

  /// Flushes every room, ends all links and frees the folder.
  Result<> close();

  /// `ws://HOST:PORT` or `wss://HOST:PORT`, with the port that was picked.
  std::string url() const;

  /// Asks `authenticate` again about each client, and ends the links of those that it now denies or
  /// grants something else. Call it after revoking a token.
  Result<> recheck_access();

  /// Loads a room. It exists on first use.
  Result<Room> room(std::string_view name);
  /// The names of the rooms that are in memory, sorted.
  std::vector<std::string> loaded_rooms() const;

 private:
  explicit Server(std::shared_ptr<engine::ServerCore> core);

  std::shared_ptr<engine::ServerCore> core_;
};

}  // namespace ferry
