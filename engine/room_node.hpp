#pragma once

#include <ferry/events.hpp>
#include <ferry/server.hpp>

#include "engine/node.hpp"
#include "rebase/room_records.hpp"

namespace ferry::engine {

/// A room's side of its links. It takes pushes from devices, and never confirmed state.
class RoomNode final : public Node {
 public:
  /// Starts a new term. `replica` is random.
  RoomNode(const Storage& storage, std::string name, ReplicaId replica, Rule rule, WallTime now,
           NodeTuning tuning = {});

  Role role() const override { return Role::room; }
  const std::string& name() const { return name_; }
  rebase::ConfirmedState& confirmed() { return records_.confirmed(); }
  std::size_t count_clients();

  void set_watching(bool is_watching) { is_watching_ = is_watching; }
  /// The changes since the last call. They are durable once the next round is.
  std::vector<Change> take_changes() { return std::exchange(changes_, {}); }

  /// Lets the server's own code fill in a draft, and commits it.
  void edit(const std::function<void(rebase::Draft&)>& make);
  void send_to_all(const Value& message);

 private:
  Hello hello() override;
  void greet(Link& link, const Hello& hello, WallTime now) override;
  void handle(Link& link, Message& message, WallTime now) override;
  bool feed(Link& link, std::vector<Message>& out) override;
  std::chrono::microseconds send_interval() const override { return limits::room_batch_interval; }
  bool has_news_for(const Link& link) override;

  void rule_on(const Link& link, const Pushes& batch);

  std::string name_;
  ReplicaId replica_;
  Rule rule_;
  rebase::RoomRecords records_;
  bool is_watching_ = false;
  std::vector<Change> changes_;
};

}  // namespace ferry::engine
