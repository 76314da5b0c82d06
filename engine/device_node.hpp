#pragma once

#include <ferry/events.hpp>

#include "engine/history.hpp"
#include "engine/node.hpp"
#include "rebase/device_records.hpp"

namespace ferry::engine {

/// A device's side of its links: to the room and to any number of peers, all alike.
class DeviceNode final : public Node {
 public:
  DeviceNode(const Storage& storage, ReplicaId replica, SteadyTime now,
             const NodeTuning& tuning = {});

  Role role() const override { return Role::device; }
  std::chrono::microseconds send_interval() const override { return {}; }
  rebase::DeviceRecords& records() { return records_; }

  linear::DeviceLane& linear() override { return linear_; }
  History& history() { return history_; }

  const std::string& user() { return identity_->user; }
  void set_user(std::string_view user);
  const std::string& room_name() { return identity_->room_name; }
  bool needs_repair() { return identity_->needs_repair; }
  /// Gives it the proof of its replica. Without that, it can send nothing of its own as a reader.
  void set_proof(ReplicaProof proof) { proofs_.set_present(proof); }
  /// Whether it is linked to a room that lets it only read.
  bool is_reader();

  /// A record in the view, or null. Throws `damaged` for one that is lost until a snapshot comes.
  Value get(std::string_view id);

  /// Lets `make` fill in a draft on the view, and applies it. Returns the dot of its push, which is
  /// all zeros if it changes no record.
  Dot edit(const MakeEdit& make, WallTime now, HistoryMode mode = HistoryMode::record);
  /// Lets `move` undo or redo, by an edit that is made `now`.
  void travel(const std::function<void(History&)>& move, WallTime now);
  Dot retry(std::uint64_t refusal, WallTime now);

  /// A null value withdraws it.
  void set_presence(Value value, SteadyTime now);

  /// The whole document. It may leave the device once the next round is durable.
  std::string save();
  /// Merges a saved document, or a saved state of shared data.
  void load(std::string_view saved);

  /// Makes whole again a store whose reads pass over this damage. What the room can give again, it
  /// will ask for. Returns, in words, the device's own work that may be gone. It has no link.
  std::vector<std::string> rebuild(std::span<const Damage> damage);
  /// The same, but throws `damaged` if there is such work. Returns what the store is to be given.
  RowChanges rebuild_without_loss(std::span<const Damage> damage);
  /// Has its store written anew by that, with the round that is under way, or changes nothing.
  void mend(Storage& storage);

  std::function<void()> groundwork_for(Message& message) override;

  /// Starts a round trip on each link of one kind, present and future, and returns its number.
  std::uint64_t probe(Role far_role);
  /// Whether there is a link of that kind, and all have answered.
  bool is_answered(Role far_role, std::uint64_t probe);
  bool has_link(Role far_role);
  /// Why records do not flow on a link of that kind, if schemas keep them from it.
  std::optional<Error> schema_trouble(Role far_role);
  /// The distinct replicas of one kind that have said hello.
  std::size_t count_greeted(Role far_role);

 private:
  struct Identity {
    std::string user;
    std::string room_name;
    bool needs_repair = false;

    void write(PackWriter& out) const;
    static Identity read(PackReader& in);
  };

  /// The last few replicas that had presence from this folder.
  struct PastPresence {
    std::vector<ReplicaId> replicas;

    void write(PackWriter& out) const;
    static PastPresence read(PackReader& in);
  };

  Hello hello() override;
  void greet(Link& link, const Hello& hello, WallTime now) override;
  void part(LinkId id) override;
  bool follows_keys() const override { return history_.has_held_keys(); }
  void follow_keys(const SharedChanges& remote) override { history_.yield_to(remote); }
  void handle(Link& link, Message& message, WallTime now) override;
  bool feed_records(Link& link, std::vector<Message>& out) override;
  bool has_records_for(const Link& /*link*/) override { return false; }
  std::uint64_t wanted_probe(Role far_role) const override {
    return far_role == Role::room ? room_probe_ : peer_probe_;
  }

  void rebuild_confirmed(std::span<const Damage> damage);
  void rebuild_linear(std::span<const Damage> damage);
  History::Dots apply_travel(const MakeEdit& make);
  History::Dots apply(const MakeEdit& make, WallTime now);
  Dot commit(rebase::Edit& edit, WallTime now);
  rebase::Interest interest();
  std::optional<Error> mismatch_with(const Link& peer);
  bool feed_record_lane(Link& link, std::vector<Message>& out);
  bool feed_linear(std::vector<Message>& out);
  void announce_report(linear::Report report);
  void join_room(const std::string& name);
  void feed_own_pushes(Link& link, std::vector<Message>& out);
  void receive_pushes(Link& link, const Pushes& batch);
  template <class State>
  void receive_state(Link& link, const State& state);
  bool is_wanted(rebase::Standing offered, Role from);
  bool is_repair(const Link& link, const rebase::Delta& delta);
  void compare_with(const Link& link, rebase::Standing theirs);
  void tell_all(const Message& notice);
  void offer(const rebase::Push& push, const Link* except = nullptr);
  void announce_news(rebase::News news, Step step);

  SingleRow<Identity> identity_;
  SingleRow<PastPresence> past_presence_;
  OwnProofs proofs_;
  rebase::DeviceRecords records_;
  linear::DeviceLane linear_;
  LinkId linear_link_{};  ///< The latest link to the room.
  History history_;
  WallTime travel_time_{};
  /// Where this device last saw that its digest was the room's own.
  std::optional<Position> vouched_for_;
  std::uint64_t room_probe_ = 0;
  std::uint64_t peer_probe_ = 0;
};

}  // namespace ferry::engine
