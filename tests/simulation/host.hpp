#pragma once

#include <array>
#include <memory>

#include "engine/device_node.hpp"
#include "engine/room_node.hpp"
#include "persist/memory_storage.hpp"

namespace ferry::simulation {

using Disk = std::unique_ptr<persist::MemoryStorage>;

inline Disk empty_disk() { return std::make_unique<persist::MemoryStorage>(); }

/// What becomes of one attempt to commit.
enum class Fate : std::uint8_t {
  written,
  failed,
  full,                ///< It fails, and so will the next few.
  written_but_failed,  ///< It reaches the disk, and reports an error.
  power_lost_before,   ///< These two never return.
  power_lost_after,
};

inline constexpr std::array faults = {Fate::failed, Fate::full, Fate::written_but_failed,
                                      Fate::power_lost_before, Fate::power_lost_after};

/// A machine that runs one shipped node, on a disk that holds only what has been committed. Like
/// `engine::Driver`, it keeps a round that has failed and submits it again, while the node goes on.
class Host {
 public:
  explicit Host(Disk disk) : disk_(std::move(disk)) {}
  Host(const Host&) = delete;
  Host& operator=(const Host&) = delete;
  virtual ~Host() = default;

  virtual engine::Node& node() = 0;
  persist::MemoryStorage& disk() { return *disk_; }

  /// How wrong this machine's wall clock is.
  WallTime clock_error{};

  /// Each of these may be empty. What the node holds at the second is on the disk at the third,
  /// whether or not the commit then says so.
  std::function<Fate()> fate_of_commit;
  std::function<void()> on_round_begun;
  std::function<void()> on_round_stored;

  virtual void receive(engine::LinkId link, engine::Message message, WallTime now) {
    node().receive(link, std::move(message), {now + clock_error, SteadyTime(now)});
  }

  bool has_round() const { return round_.has_value(); }
  bool has_failed_round() const { return round_ && last_fate_ != Fate::written; }
  bool is_losing_power() const { return round_ && last_fate_ >= Fate::power_lost_before; }
  /// Whether the round under way writes a row of this table, and whether it erases one.
  bool round_writes(Table table) const { return round_changes(table, true); }
  bool round_erases(Table table) const { return round_changes(table, false); }

  virtual void begin_round(SteadyTime now);
  /// Returns the round's messages. If the commit fails there are none, and the round stays.
  virtual std::vector<engine::Outgoing> commit_round();

 protected:
  /// Loses whatever was not committed. A new node must take the old one's place.
  void crash() { round_.reset(); }
  void replace_disk(Disk disk) { disk_ = std::move(disk); }

 private:
  bool round_changes(Table table, bool to_a_value) const;
  /// Returns whether the disk says that the round is durable.
  bool submit();

  Disk disk_;
  std::optional<engine::Round> round_;
  Fate last_fate_ = Fate::written;
};

class DeviceHost : public Host {
 public:
  DeviceHost(Disk disk, ReplicaId replica, engine::NodeTuning tuning = {});

  engine::DeviceNode& node() final { return *node_; }
  rebase::DeviceRecords& records() { return node_->records(); }

  virtual void restart(ReplicaId replica, WallTime now);

 private:
  engine::NodeTuning tuning_;
  std::unique_ptr<engine::DeviceNode> node_;
};

class RoomHost : public Host {
 public:
  RoomHost(std::string name, Rule rule, WallTime now, engine::NodeTuning tuning = {});

  engine::RoomNode& node() final { return *node_; }

  /// For its next start.
  rebase::SchemaPtr schema = rebase::no_schema();

  void begin_round(SteadyTime now) override;
  std::vector<engine::Outgoing> commit_round() override;
  /// What committed rounds have given web clients, since the last call.
  std::vector<tldraw::Delivery> take_deliveries() { return std::exchange(deliveries_, {}); }

  /// Starts again from its own disk, or from a backup in its place.
  void restart(ReplicaId replica, WallTime now, Disk backup = nullptr);

 private:
  std::string name_;
  Rule rule_;
  engine::NodeTuning tuning_;
  std::unique_ptr<engine::RoomNode> node_;
  std::vector<tldraw::Delivery> unwritten_;
  std::vector<tldraw::Delivery> deliveries_;
};

}  // namespace ferry::simulation
