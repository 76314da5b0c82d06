#pragma once

#include <ferry/events.hpp>

#include "engine/node.hpp"
#include "rebase/device_records.hpp"

namespace ferry::engine {

/// A device's side of its links: to the room and to any number of peers, all alike.
class DeviceNode final : public Node {
 public:
  /// Something for the app to hear. An `Error` reports damage, and a `Value` is a custom message.
  using Event = std::variant<Change, Refusal, Value, Error>;

  DeviceNode(const Storage& storage, ReplicaId replica, NodeTuning tuning = {});

  Role role() const override { return Role::device; }
  rebase::DeviceRecords& records() { return records_; }

  const std::string& user() { return identity_->user; }
  void set_user(std::string_view user);
  const std::string& room_name() { return identity_->room_name; }
  bool needs_repair() { return identity_->needs_repair; }

  /// Whether anybody wants `Change` events, which cost a read of each record that changes.
  void set_watching(bool is_watching) { is_watching_ = is_watching; }
  std::vector<Event> take_events() { return std::exchange(events_, {}); }

  /// Lets `make` fill in a draft on the view, and applies it. The dot is all zeros if it is empty.
  Dot edit(const std::function<void(rebase::Draft&)>& make, WallTime now);
  Dot retry(std::uint64_t refusal, WallTime now);

  /// Starts a round trip on each link of one kind, present and future, and returns its number.
  std::uint64_t probe(Role far_role);
  /// Whether there is a link of that kind, and all have answered.
  bool is_answered(Role far_role, std::uint64_t probe);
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

  Hello hello() override;
  void greet(Link& link, const Hello& hello, WallTime now) override;
  void handle(Link& link, Message& message, WallTime now) override;
  bool feed(Link& link, std::vector<Message>& out) override;
  std::chrono::microseconds send_interval() const override { return {}; }
  bool has_news_for(const Link& /*link*/) override { return false; }

  void join_room(const std::string& name);
  void receive_pushes(Link& link, const Pushes& batch);
  template <class State>
  void receive_state(Link& link, const State& state);
  bool is_repair(const Link& link, const rebase::Delta& delta);
  void compare_with(const Link& link, rebase::Standing theirs);
  void tell_all(const Message& notice);
  void announce(rebase::News news, Origin origin);
  std::uint64_t& last_probe(Role far_role) {
    return far_role == Role::room ? room_probe_ : peer_probe_;
  }

  ReplicaId replica_;
  std::size_t push_batch_bytes_;
  SingleRow<Identity> identity_;
  rebase::DeviceRecords records_;
  /// Where this device last saw that its digest was the room's own.
  std::optional<Position> vouched_for_;
  std::uint64_t room_probe_ = 0;
  std::uint64_t peer_probe_ = 0;
  bool is_watching_ = false;
  std::vector<Event> events_;
};

}  // namespace ferry::engine
