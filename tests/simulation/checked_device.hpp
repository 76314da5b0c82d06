#pragma once

#include "tests/simulation/chronicle.hpp"
#include "tests/simulation/host.hpp"

namespace ferry::simulation {

/// A device whose every step is checked against G1, G2, G5, G6 and G7.
class CheckedDevice final : public DeviceHost {
 public:
  /// With an `original`, it starts from a copy of that device's folder.
  CheckedDevice(Chronicle& chronicle, ReplicaId replica, engine::NodeTuning tuning,
                bool is_watching, CheckedDevice* original = nullptr);

  const Records& view() const { return now_.view; }
  Position position() const { return now_.position; }
  bool has_pending() const { return !now_.pending.empty(); }
  const std::vector<Refusal>& refusals() const { return now_.refusals; }

  const VectorClock& shared_clock() const { return now_.shared_clock; }
  /// Those that have had this folder open, or the one that it was copied from.
  const std::set<ReplicaId>& own_replicas() const { return own_replicas_; }

  /// `make` returns the edits that it has made to shared data.
  void edit(const std::function<std::vector<SharedEdit>(engine::Draft&)>& make, WallTime now,
            HistoryMode mode = HistoryMode::record);
  void travel(const std::function<void(engine::History&)>& move, WallTime now);
  void load(const std::string& saved);
  void receive_from_app(const std::string& message);
  void retry(std::uint64_t refusal, WallTime now);
  void dismiss(std::uint64_t refusal);

  void receive(engine::LinkId link, engine::Message message, WallTime now) override;
  void begin_round(SteadyTime now) override;
  std::vector<engine::Outgoing> commit_round() override;
  void restart(ReplicaId replica, WallTime now) override;

 private:
  /// All that the app can see, and must find again after a crash.
  struct State {
    Records view;
    Position position;
    std::map<Dot, rebase::PendingPush> pending;
    std::vector<Refusal> refusals;
    VectorClock shared_clock;
    SharedView shared_view = view_of(crdt::State());
  };

  State read_state();
  void take_in(const std::function<void()>& work);
  void check_recovery();
  void note_push(Dot dot);
  std::vector<Refusal> check_step(Origin origin);
  void check_view(const State& state);
  void check_authors_told(const State& before, const std::vector<Refusal>& told);
  void check_lost_work_kept(Position before, const std::vector<Refusal>& told);
  void forget_refusal(std::uint64_t id);

  Chronicle& chronicle_;
  std::size_t kept_terms_;
  bool is_watching_;
  ReplicaId replica_;
  std::set<ReplicaId> own_replicas_;
  std::vector<engine::Node::Event> events_;  ///< Taken from the node, and not yet checked.
  State now_;
  State committing_;
  State on_disk_;
};

}  // namespace ferry::simulation
