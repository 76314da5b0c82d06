#pragma once

#include <chrono>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/discovery.hpp>
#include <ferry/events.hpp>
#include <ferry/limits.hpp>
#include <ferry/peer_link.hpp>
#include <ferry/refusal.hpp>
#include <ferry/result.hpp>
#include <ferry/schema.hpp>
#include <ferry/shared_runtime.hpp>
#include <ferry/status.hpp>
#include <ferry/transaction.hpp>
#include <ferry/typed.hpp>
#include <ferry/value.hpp>

namespace ferry {

namespace engine {
class DocumentCore;
}

struct DocumentOptions {
  /// The author of this device's edits. The folder remembers it; empty keeps what it has.
  std::string user;
  /// Whether to create the document if the folder holds none.
  bool create = true;
  /// The folder remembers it, but for its functions. A later version migrates what is there.
  std::optional<Schema> schema;
  /// The most steps that can be undone. Zero keeps no history.
  std::size_t undo_depth = limits::undo_depth;
  /// Where listeners run. Without one, they run on a background thread.
  Executor executor;
  Logger log;
  /// Without one, the document has background threads of its own.
  std::optional<SharedRuntime> runtime;
};

struct ConnectOptions {
  /// Asked for a token before each attempt, on a thread of its own. It may take its time, though
  /// `close` waits for it. If it throws, the attempt fails and another follows.
  std::function<std::string()> token;
  /// For `wss://`: a PEM file of the authorities to trust, in place of the system's.
  std::filesystem::path ca_file;
};

struct PeerOptions {
  /// The secret that the document's devices share: any text of 16 characters or more.
  std::string key;
};

struct LanOptions {
  /// As in `PeerOptions`. `make_key` makes a strong one.
  std::string key;
  /// `IP:PORT` to listen at and announce. Empty is a free port on every interface.
  std::string address;
  /// Null is multicast DNS. One discovery serves one document at a time.
  std::shared_ptr<Discovery> discovery;
};

/// Records and shared data that can be edited at any time, and sync whenever there is a link.
///
/// Any thread may call it. Edits apply on the caller's thread; disk and network run behind.
/// Listeners run one at a time, in order, with no lock held, and may call anything here.
/// Once it is closed or moved from, calls fail with `ErrorCode::closed`.
class Document {
 public:
  /// Opens the document in `folder`, which only one `Document` may have open at a time.
  static Result<Document> open(const std::filesystem::path& folder, DocumentOptions options = {});
  /// Makes a document that is gone when it is closed.
  static Result<Document> open_in_memory(DocumentOptions options = {});

  Document(Document&& other) noexcept;
  Document& operator=(Document&& other) noexcept;
  /// Closes it. Call `close` first to learn whether the last flush worked.
  ~Document();

  /// Flushes, ends all links and frees the folder.
  Result<> close();

  // Reading and editing

  /// The record, or nothing if there is none.
  Result<std::optional<Value>> get(std::string_view id) const;
  /// The records of one type, or of all, sorted by id. Those of other types are not read.
  Result<std::vector<Value>> list(std::string_view type = {}) const;

  /// The same as structs. A record that does not fit is an error, which names it and the field.
  template <Typed Record>
  Result<std::optional<Record>> get(std::string_view id) const {
    return detail::from_result<std::optional<Record>>(get(id));
  }
  template <Typed Record>
  Result<std::vector<Record>> list(std::string_view type) const {
    return detail::from_result<std::vector<Record>>(list(type));
  }

  /// A shared value as JSON data: a string, an array, an object, a sorted array or a number.
  /// A transaction's handles read in more ways, and a transaction may do nothing but read.
  Result<Value> read(SharedKind kind, std::string_view name) const;

  /// Runs `edit` and applies what it did, all or nothing. It shows at once. Other threads' calls
  /// wait for it, and it may only read this document. If it throws, the error is `aborted`.
  Result<EditId> transact(const std::function<void(Transaction&)>& edit,
                          HistoryMode mode = HistoryMode::record);

  /// Returns once every edit so far is on disk.
  Result<> flush();

  // Undo. It covers this document's edits since it was opened, and never takes back another
  // person's work. Undo and redo are new edits. With nothing to do, each call does nothing.

  /// Ends one step and begins the next. Returns the mark's id, which it makes up if none is given.
  Result<std::string> mark(std::string id = {});
  Result<> undo();
  Result<> redo();
  /// An undo that cannot be redone, as for a gesture that was cancelled.
  Result<> bail();
  /// The same for all since a mark, which goes too.
  Result<> bail_to_mark(std::string_view id);
  /// Drops the marks after this one that lie among finished steps, which makes those steps one.
  Result<> squash_to_mark(std::string_view id);
  Result<> clear_history();

  // Rulings

  /// Waits until the room's ruling on an edit has arrived, by any route.
  Result<Ruling> wait_for_ruling(EditId edit, std::chrono::milliseconds timeout);
  /// Calls the listener once, when that ruling has arrived.
  Subscription on_ruling(EditId edit, std::function<void(const Ruling&)> listener);

  /// The refusals that have not been dismissed, oldest first.
  Result<std::vector<Refusal>> refusals() const;
  /// Forgets a refusal.
  Result<> dismiss(std::uint64_t refusal);
  /// Makes a refused edit again, guards and all, and dismisses it. If that fails, it is kept.
  Result<EditId> retry(std::uint64_t refusal);

  // Presence

  /// Shows a value to the others, through peers and the room, for as long as this stays open.
  /// Null withdraws it.
  Result<> set_presence(Value value);
  /// What the others show.
  Result<std::vector<Presence>> presence() const;

  // Moving data by the app's own means

  /// All that a peer would be sent, records and shared data. It flushes, too.
  Result<std::string> save();
  /// The shared data alone.
  Result<std::string> save_shared() const;
  /// Merges what either of those gave, here or on another device. A bad one changes nothing.
  Result<> load(std::string_view saved_state);

  /// Applies a message of shared data. One that is early is kept, across restarts too, until those
  /// that it follows have come. One that has been seen is ignored.
  Result<> receive(std::string_view message);
  Result<ReplicaCounters> vector_clock() const;
  /// The shared data that a device with that vector clock lacks: its missing messages in order, or
  /// a saved state if they are no longer all kept.
  Result<std::vector<Update>> updates_since(const ReplicaCounters& clock) const;

  /// Runs a whole peer link over the app's transport. The other device has ten seconds to do
  /// the same.
  Result<PeerLink> open_link(Transport transport);

  // Links. Each returns at once, and keeps trying in the background.

  /// Joins the room at `ws[s]://HOST:PORT/rooms/NAME`, in place of any earlier address. A document
  /// belongs to the first room that it meets, and refuses a room of another name. If the room
  /// refuses its token, it stops trying until this is called again.
  Result<> connect(std::string_view url, ConnectOptions options = {});
  /// Leaves the room.
  Result<> disconnect();

  /// Accepts peers at `HOST:PORT`, and returns the port. Port 0 picks a free one.
  Result<std::uint16_t> listen(std::string_view address, const PeerOptions& options);
  /// Keeps a link to the peer that listens at `HOST:PORT`.
  Result<> dial(std::string_view address, const PeerOptions& options);
  /// Listens, and links to the devices nearby that have the same key, in place of any earlier
  /// `join_lan`. Returns the port. If peers cannot be found, `Status::lan_error` says why.
  Result<std::uint16_t> join_lan(const LanOptions& options);
  /// Closes all peer links, and stops dialling, listening and discovering.
  Result<> hang_up();

  /// Waits, through connecting if need be, until the room has ruled on all that was pending and
  /// this device has all that the room had.
  Result<> wait_for_room(std::chrono::milliseconds timeout);
  /// Waits until there is a peer, and each peer and this device have all that the other had.
  Result<> wait_for_peers(std::chrono::milliseconds timeout);

  // The life of an app on a phone. Each may be called any number of times.

  /// Flushes, and closes every link and socket. Until `resume` it can be read and edited, but a
  /// call that would make a link or wait for one fails as `misuse`.
  Result<> suspend();
  /// Goes back to the room and the peers, but for `open_link`'s. If an address can no longer be
  /// listened at, that is the error; all else goes on, and `network_changed` tries it again.
  Result<> resume();
  /// Dials and discovers anew and at once, without waiting for the old links to time out.
  Result<> network_changed();

  // Events

  Result<Status> status() const;

  Subscription on_change(std::function<void(const Change&)> listener);
  /// Called only for one record, as in "task:1", or one type, as in "task", with its part of each
  /// change.
  Subscription on_change(std::string_view type_or_id, std::function<void(const Change&)> listener);
  Subscription on_refusal(std::function<void(const Refusal&)> listener);
  /// Called when anything in the status but its byte counts has changed. It may skip to the latest.
  Subscription on_status(std::function<void(const Status&)> listener);
  Subscription on_progress(std::function<void(const Progress&)> listener);
  /// Called with all the others when any has come, gone or changed. It may skip to the latest.
  Subscription on_presence(std::function<void(const std::vector<Presence>&)> listener);
  /// Called with the message of each transaction on shared data that is made here.
  Subscription on_send(std::function<void(const std::string& message)> listener);
  /// Called with each message or saved state that adds to the shared data, wherever it came from.
  Subscription on_update(std::function<void(const Update&)> listener);
  /// Called with what the server sends by `Room::send`.
  Subscription on_message(std::function<void(const Value&)> listener);

 private:
  explicit Document(std::shared_ptr<engine::DocumentCore> core);

  std::shared_ptr<engine::DocumentCore> core_;
};

}  // namespace ferry
