#pragma once

#include "tests/simulation/chronicle.hpp"
#include "tests/simulation/host.hpp"

namespace ferry::simulation {

/// The room, compared with its ledger at every step. It checks G3 and G6.
class CheckedRoom final : public RoomHost {
 public:
  CheckedRoom(Chronicle& chronicle, WallTime now, engine::NodeTuning tuning, bool has_rule);

  const Records& records() const { return ledger_.records; }
  /// Checks its shared data against the model, too.
  VectorClock shared_clock();
  void switch_rule_off() { has_rule_ = false; }
  /// The device on that link may only read, and `own` are its replicas.
  void note_reader(engine::LinkId link, std::set<ReplicaId> own) {
    readers_[link] = std::move(own);
  }

  void receive(engine::LinkId link, engine::Message message, WallTime now) override;
  std::vector<engine::Outgoing> commit_round() override;

  /// An edit by the server's own code.
  void put(const Value& record);

  tldraw::ClientId connect_web_client(std::int64_t last_clock, SteadyTime now);
  void push_from_web(tldraw::ClientId client, const rebase::NetworkDiff& diff, SteadyTime now);

  void crash_and_restart(ReplicaId replica, WallTime now);
  /// As a server does with an idle room. All that it has done must be on disk.
  void unload_and_load(ReplicaId replica, WallTime now);
  /// Looks out for the moment at which its cache of records, which is all but full, is emptied.
  void await_eviction();
  void back_up();
  /// Before the first backup, this makes the room anew.
  void restore(ReplicaId replica, WallTime now);

 private:
  /// What it must find on its disk after a crash.
  struct Saved {
    Position position;
    std::shared_ptr<const Ledger> ledger = std::make_shared<Ledger>();
    VectorClock shared_clock;
    Digest shared_digest{};
  };

  void take(engine::LinkId link, engine::Message message, WallTime now);
  void take_pushes(engine::LinkId link, const engine::Pushes& batch, WallTime now);
  void note_round();
  void count_eviction();
  void expect_ruling_on(const rebase::Push& push, bool is_from_reader);
  void check_against_ledger();
  void resume_from(const Saved& saved);

  Chronicle& chronicle_;
  bool has_rule_;
  std::map<engine::LinkId, std::set<ReplicaId>> readers_;
  std::uint64_t last_serial_ = 0;
  tldraw::ClientId last_web_client_{};
  Ledger ledger_;
  /// Kept here, because to ask the node would keep it from loading shared data late.
  VectorClock shared_clock_;
  /// A record that only its cache and this share, for as long as it is cached.
  std::optional<Value> cached_;
  Saved committing_;
  Saved on_disk_;
  Saved in_backup_;
  Disk backup_ = empty_disk();
};

}  // namespace ferry::simulation
