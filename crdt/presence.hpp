#pragma once

#include <map>
#include <optional>
#include <span>

#include <ferry/shared.hpp>

#include "core/ids.hpp"
#include "core/message_pack.hpp"

namespace ferry::crdt {

/// One replica's presence as it travels. It has an age and not a time, so no two clocks need agree.
struct PresenceEntry {
  ReplicaId replica{};
  Counter counter{};
  std::chrono::milliseconds age{};
  std::string user;
  Value value;  ///< Null if it is withdrawn.

  void write(PackWriter& out) const;
  static PresenceEntry read(PackReader& in);
};

/// One value for each live replica, merged by counter and never stored.
class PresenceTable {
 public:
  /// Counts the changes to the table.
  enum class Version : std::uint64_t {};

  explicit PresenceTable(ReplicaId self) : self_(self) {}

  /// These replicas had this folder open before `opened`. What they said until then is withdrawn.
  void succeed(std::vector<ReplicaId> predecessors, SteadyTime opened);

  /// A null value withdraws this replica.
  void set_own(std::string user, Value value, SteadyTime now);
  /// `source` names the link that they came from, and is not zero.
  void merge(std::span<const PresenceEntry> entries, std::uint64_t source, SteadyTime now);
  /// Forgets what has expired, and renews this replica's entry if a heartbeat is due.
  void tick(SteadyTime now);
  /// `tick` has nothing to do before this.
  std::optional<SteadyTime> next_tick() const { return next_tick_; }

  Version version() const { return version_; }
  /// What has changed after `version`, other than by `source`.
  std::vector<PresenceEntry> since(Version version, std::uint64_t source, SteadyTime now) const;

  /// With a `source`, it leaves out those that came from there.
  std::vector<Presence> others(std::optional<std::uint64_t> source = std::nullopt) const;
  /// Whether `others` has changed since the last call.
  bool take_change() { return std::exchange(has_changed_, false); }

 private:
  struct Held {
    Counter counter{};
    SteadyTime spoken;
    std::string user;
    Value value;
    std::uint64_t source = 0;
    Version version{};
  };

  void merge_one(const PresenceEntry& entry, std::uint64_t source, SteadyTime now);
  void put(ReplicaId replica, Held held);
  SteadyTime deadline_of(ReplicaId replica, const Held& held) const;

  ReplicaId self_;
  Counter own_counter_{};
  std::vector<ReplicaId> predecessors_;
  SteadyTime opened_;
  std::map<ReplicaId, Held> entries_;
  Version version_{};
  std::optional<SteadyTime> next_tick_;
  bool has_changed_ = false;
};

}  // namespace ferry::crdt
