#pragma once

#include <chrono>
#include <map>
#include <variant>

#include <ferry/access.hpp>
#include <ferry/events.hpp>

#include "core/limits.hpp"
#include "core/tables.hpp"
#include "crdt/feed.hpp"
#include "engine/draft.hpp"
#include "engine/messages.hpp"
#include "engine/reader_screen.hpp"
#include "engine/record_feed.hpp"
#include "engine/round.hpp"

namespace ferry::engine {

struct Now {
  WallTime wall{};
  SteadyTime steady;
};

/// Tests shrink these, so that rare paths are common.
struct NodeTuning {
  rebase::Retention retention;
  crdt::Retention shared_retention;
  std::size_t batch_bytes = limits::batch_bytes;
  std::size_t undo_depth = limits::undo_depth;
};

/// A device or a room, as the link protocol sees it. It does no I/O and reads no clock: it takes
/// messages and the time, and gives back rounds. One thread at a time may use it.
///
/// Shared data and presence are the same on both, and are here. The other lanes are in the
/// subclasses.
class Node {
 public:
  /// Something for the app to hear. An `Error` reports damage, and a `Value` is a custom message.
  using Event = std::variant<Change, Update, Refusal, Value, Error>;

  /// Events that nobody wants are not made.
  struct Watching {
    bool changes = false;
    bool updates = false;
  };

  Node(const Storage& storage, std::string space, ReplicaId replica, const NodeTuning& tuning);
  Node(const Node&) = delete;
  Node& operator=(const Node&) = delete;
  virtual ~Node() = default;

  virtual Role role() const = 0;
  ReplicaId replica() const { return replica_; }
  /// Who has said hello on a link.
  ReplicaId replica_at(LinkId id) const { return links_.at(id).replica; }
  crdt::Lane& shared() { return shared_; }
  virtual linear::Lane& linear() = 0;
  crdt::PresenceTable& presence() { return presence_; }

  void set_watching(Watching watching) { watching_ = watching; }
  std::vector<Event> take_events() { return std::exchange(events_, {}); }
  /// The same, with no new list for the next.
  template <class Take>
  void take_each_event(Take take) {
    std::vector<Event> events = take_events();
    for (Event& event : events) take(event);
    events.clear();
    if (events.capacity() <= 4 && events_.empty()) events_ = std::move(events);
  }

  /// A room that authenticates its clients gives the `grant`.
  void open_link(LinkId id, Role far_role, const std::optional<Grant>& grant = {});
  void close_link(LinkId id);
  /// A congested link is left out of rounds.
  void set_congested(LinkId id, bool is_congested) { links_.at(id).is_congested = is_congested; }

  /// Work that makes a message quicker to take, and may run while others use the node; or none.
  virtual std::function<void()> groundwork_for(Message& /*message*/) { return nullptr; }
  /// If it throws, nothing has changed and the link is to be closed.
  void receive(LinkId id, Message&& message, Now now);
  /// Takes a message of shared data from the app.
  void receive_from_app(std::string_view message);

  Round begin_round(SteadyTime now);
  /// The least time between two sends to one link.
  virtual std::chrono::microseconds send_interval() const = 0;
  /// When the next round is wanted, if nothing happens before then.
  std::optional<SteadyTime> next_due() const { return next_due_; }

  std::size_t unwritten_bytes() { return tables_.rows().staged_bytes(); }
  /// Why the last commit failed, if it did. While that lasts, the app's edits are taken only up to
  /// `limits::unwritten_bytes`.
  void set_storage_error(std::optional<Error> error) { storage_error_ = std::move(error); }
  /// All that it has done that may not be in the store.
  RowChanges unwritten();

 protected:
  struct Link {
    LinkId id{};
    Role far_role = Role::device;
    bool is_greeted = false;
    bool is_congested = false;
    /// The device on it, at whichever end, may only read the room.
    bool is_read_only = false;
    bool is_authenticated = false;  ///< So `user` is not the hello's to set.
    ReaderScreen screen;
    SteadyTime not_before;

    bool has_made_hello = false;
    std::optional<Hello> unsent_hello;
    /// The shared lane as our hello gave it.
    Digest greeted_digest{};
    crdt::Serial greeted_serial{};

    ReplicaId replica{};
    std::string user;
    RecordFeed feed;
    crdt::Feed shared_feed;
    crdt::PresenceTable::Version presence_sent{};

    /// Small messages that go ahead of the feeds, and the app's, which go behind them.
    std::vector<Message> notices;
    std::vector<Value> customs;
    std::size_t custom_bytes = 0;

    std::uint64_t probe_to_answer = 0;
    std::uint64_t probe_sent = 0;
    std::uint64_t probe_answered = 0;
  };

  /// What one step does, gathered so that it is one event, or none if the step throws.
  struct Step {
    Change change;
    std::vector<Update> updates;
  };

  std::size_t batch_bytes() const { return batch_bytes_; }
  bool is_watching() const { return watching_.changes; }
  Tables& tables() { return tables_; }
  std::map<LinkId, Link>& links() { return links_; }

  /// Drafts a transaction on all lanes. `commit_records` is given its record part, if there is
  /// one.
  void transact(rebase::Lookup lookup, const MakeEdit& make, WallTime now,
                const std::function<void(rebase::Edit&)>& commit_records);
  /// Fails if too much waits for a disk that is failing.
  Result<> check_backlog();
  crdt::Watch watch(Step& step) const;
  void announce(Step&& step, const linear::Effects& effects = {});
  template <class Happening>
  void raise(Happening&& event) {
    events_.emplace_back(std::forward<Happening>(event));
  }

  [[noreturn]] static void refuse_message();

 private:
  virtual Hello hello() = 0;
  virtual void greet(Link& link, const Hello& hello, WallTime now) = 0;
  virtual void part(LinkId id) = 0;
  /// Whether changes of maps and sets from elsewhere matter even with no listener, and those
  /// changes.
  virtual bool follows_keys() const { return false; }
  virtual void follow_keys(const SharedChanges& /*remote*/) {}
  virtual void handle(Link& link, Message& message, WallTime now) = 0;
  /// Adds the records that the far end lacks, or the first part of them. Returns whether that was
  /// all.
  virtual bool feed_records(Link& link, std::vector<Message>& out) = 0;
  /// Whether a link that is not due yet has records coming.
  virtual bool has_records_for(const Link& link) = 0;
  /// The latest round trip that has been asked for on links of one kind.
  virtual std::uint64_t wanted_probe(Role far_role) const = 0;

  void make_hello(Link& link);
  void receive_hello(Link& link, Hello& hello, WallTime now);
  void receive_shared(Link& link, Message& message);
  std::vector<Message> messages_for(LinkId id, Link& link, SteadyTime now);
  bool feed_shared(Link& link, std::vector<Message>& out);
  bool has_news_for(const Link& link);
  void want_round_at(SteadyTime time) { next_due_ = std::min(next_due_.value_or(time), time); }

  ReplicaId replica_;
  std::size_t batch_bytes_;
  Tables tables_;
  crdt::Lane shared_;
  crdt::PresenceTable presence_;
  std::map<LinkId, Link> links_;
  std::optional<SteadyTime> next_due_;
  std::optional<Error> storage_error_;
  Watching watching_;
  std::vector<Event> events_;
};

}  // namespace ferry::engine
