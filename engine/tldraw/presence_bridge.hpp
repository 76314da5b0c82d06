#pragma once

#include <map>
#include <optional>

#include "crdt/presence.hpp"
#include "engine/tldraw/visitor.hpp"
#include "rebase/differ.hpp"
#include "rebase/network_diff.hpp"

namespace ferry::tldraw {

/// Presence between web clients, and to and from devices. To a device, each web client is one more
/// replica, whose heartbeats the room gives.
class PresenceBridge {
 public:
  PresenceBridge(crdt::PresenceTable& table, ReplicaId room) : table_(table), room_(room) {}

  /// A client that returns in time takes over what it last showed, so nobody sees it leave.
  void arrive(ClientId client, const Visitor& visitor);
  /// What it shows goes at the first `tick` from `time` on.
  void leave_at(ClientId client, SteadyTime time);

  /// What a client would show after a push's presence op. Throws a `Rejection` if that is bad.
  Value after_op(ClientId client, const Value& op);
  /// Shows that, and returns the change.
  rebase::RecordChange show(ClientId client, const Value& record, SteadyTime now);

  /// These two return what web clients have yet to be told.
  std::vector<rebase::RecordChange> tick(SteadyTime now);
  std::vector<rebase::RecordChange> follow_devices(std::int64_t presence_version);
  std::optional<SteadyTime> next_tick() const;

  /// A put for everyone else.
  rebase::NetworkDiff all_but(ClientId client) const;

 private:
  struct Shown {
    ReplicaId replica{};
    Visitor visitor;
    Value record;
    Counter counter{};
    SteadyTime spoken;
    std::optional<SteadyTime> leaves;

    SteadyTime deadline() const;
  };

  struct Device {
    Value value;
    Value record;
  };

  Shown& shown_by(ClientId client);
  void tell_devices(Shown& shown, SteadyTime now);

  crdt::PresenceTable& table_;
  ReplicaId room_;
  std::uint64_t replicas_made_ = 0;
  std::map<ClientId, Shown> web_;
  std::map<ReplicaId, Device> devices_;
  std::int64_t presence_version_ = 0;
};

}  // namespace ferry::tldraw
