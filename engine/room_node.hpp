#pragma once

#include <ferry/events.hpp>
#include <ferry/server.hpp>

#include "core/limits.hpp"
#include "engine/node.hpp"
#include "engine/tldraw/web_clients.hpp"
#include "rebase/linear/room_lane.hpp"
#include "rebase/room_records.hpp"

namespace ferry::engine {

/// A room's side of its links. It takes pushes from devices, and never confirmed state.
class RoomNode final : public Node {
 public:
  /// Starts a new term, and migrates its records if the schema is later. `replica` is random.
  RoomNode(const Storage& storage, std::string name, ReplicaId replica, Rule rule, WallTime now,
           const NodeTuning& tuning = {}, rebase::SchemaPtr schema = rebase::no_schema());

  Role role() const override { return Role::room; }
  std::chrono::microseconds send_interval() const override { return limits::room_batch_interval; }
  const std::string& name() const { return name_; }
  rebase::ConfirmedState& confirmed() { return records_.confirmed(); }
  linear::RoomLane& linear() override { return linear_; }
  tldraw::WebClients& web() { return web_; }
  std::size_t count_clients();

  /// Lets the server's own code fill in a draft, and commits it.
  void edit(const MakeEdit& make, WallTime now = {});
  void send_to_all(const Value& message);

 private:
  Hello hello() override;
  void greet(Link& link, const Hello& hello, WallTime now) override;
  void part(LinkId id) override { linear_.leave(raw(id)); }
  void handle(Link& link, Message& message, WallTime now) override;
  bool feed_records(Link& link, std::vector<Message>& out) override;
  bool has_records_for(const Link& link) override;
  std::uint64_t wanted_probe(Role /*far_role*/) const override { return 0; }

  void meet(const Link& link, Position theirs, WallTime now);
  /// The version at which a link is given records.
  SchemaVersion version_for(const Link& link) const;
  void rule_on(const Link& link, const Pushes& batch);
  rebase::Judgement rule_on_web_push(const rebase::Push& push);
  /// The rule, as it is to see the pushes that this user carries. Empty if there is none.
  rebase::RuleHook rule_for(const std::string& carrier);

  std::string name_;

  Rule rule_;
  rebase::RoomRecords records_;
  linear::RoomLane linear_;
  tldraw::WebClients web_;
  bool has_reader_started_term_ = false;
};

}  // namespace ferry::engine
