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

  const Records& view() const { return now_->view; }
  Position position() const { return now_->position; }
  bool has_pending() const { return !now_->pending.empty(); }
  const std::vector<Refusal>& refusals() const { return *now_->refusals; }

  const VectorClock& shared_clock() const { return now_->shared_clock; }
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

  /// Rewrites a confirmed record on its disk, or erases it for a null, in a way that only a digest
  /// can show. It is to be restarted next.
  void damage(const std::string& id, const Value& record);
  /// The same for a record that fails its checksum, so that the store is mended without it.
  void lose_row(const std::string& id);
  /// Compares all that it holds with the model, and relies on no earlier check. Checks its store.
  void check_afresh();

  void receive(engine::LinkId link, engine::Message message, WallTime now) override;
  std::vector<engine::Outgoing> commit_round() override;
  void restart(ReplicaId replica, WallTime now) override;

 private:
  using Refusals = std::shared_ptr<const std::vector<Refusal>>;

  /// All that the app can see, and must find again after a crash.
  struct State {
    Records view;
    Position position;
    std::vector<rebase::ClockedRow> confirmed;
    std::vector<rebase::PendingPush> pending;  ///< In the order of the view.
    Refusals refusals;
    VectorClock shared_clock;
    SharedView shared_view;

    const rebase::Push* find_push(Dot dot) const;
  };
  using StatePtr = std::shared_ptr<const State>;

  static StatePtr blank_state();
  StatePtr read_state(Refusals refusals);
  void take_in(const std::function<void()>& work);
  void note_round();
  void check_recovery();
  void note_push(Dot dot);
  std::vector<Refusal> check_step(Origin origin, std::optional<std::uint64_t> dismissed = {});
  Refusals check_refusals(const std::vector<Refusal>& told, std::optional<std::uint64_t> dismissed);
  void check_changes(const Change* change, const State& state) const;
  void check_view(const State& last, const State& state) const;
  void check_authors_told(const State& before, const std::vector<Refusal>& told);
  void check_lost_work_kept(Position before, const std::vector<Refusal>& told);
  bool equal_but_for_damage(const Records& one, const Records& other) const;

  Chronicle& chronicle_;
  std::size_t kept_terms_;
  bool is_watching_;
  ReplicaId replica_;
  std::set<ReplicaId> own_replicas_;
  std::vector<engine::Node::Event> events_;  ///< Taken from the node, and not yet checked.
  StatePtr now_;
  StatePtr committing_;
  StatePtr on_disk_;
};

}  // namespace ferry::simulation
