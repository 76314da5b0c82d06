#pragma once

#include "rebase/kept_refusals.hpp"
#include "rebase/linear/lane.hpp"

namespace ferry::linear {

/// What one message from the room did.
struct Report {
  Effects effects;
  /// The texts that were replaced whole, so that no earlier offset in them means anything.
  std::vector<std::string> replaced;
  std::vector<Refusal> refusals;
};

/// A device's side of linear text. It has one link to the room at a time.
class DeviceLane final : public Lane {
 public:
  DeviceLane(Tables& tables, ReplicaId replica, std::size_t history_bytes,
             rebase::KeptRefusals& refusals)
      : Lane(tables, replica, history_bytes),
        refusals_(refusals),
        totals_(tables, Table::linear_totals) {}

  /// The undecided edits of all texts.
  std::uint64_t undecided() { return totals_->undecided; }
  /// Counts them afresh, for a store that may have lost rows.
  void recount();

  /// Begins a link, and forgets any earlier one.
  Join join(bool is_read_only);
  /// The others' selections go with the link.
  Effects leave();

  /// All or nothing. If it throws, the link is to be closed.
  Report receive(const News& news);

  /// A reader's edits get no further than this. It returns their refusals.
  Report refuse_if_read_only();
  /// The next submission for each text that has one.
  std::vector<Submit> submit(std::size_t batch_bytes);
  bool has_unsent() const { return !uplink_.unsent.empty(); }

  Carets carets(std::string_view name) override;
  void require_room_for(std::string_view name, bool has_selection) override;
  void commit(const std::string& name, Edit edit, std::string text) override;
  void select(const std::string& name, Selection selection) override;

 private:
  struct Totals {
    std::uint64_t undecided = 0;

    void write(PackWriter& out) const { out.array(1).number(undecided); }
    static Totals read(PackReader& in);
  };
  /// A failed step drops the archive's cache, and this must outlive that.
  struct Uplink {
    bool is_read_only = false;
    bool is_caught_up = false;
    std::map<std::string, Outbox> outboxes;
    /// The texts that may have something to submit, and whether a selection is among that.
    std::map<std::string, bool> unsent;
    /// At the end of the committed history.
    std::map<std::string, Carets, std::less<>> carets;
  };
  using Own = std::map<std::string, Selection, std::less<>>;

  void follow(const std::string& name, const Change& change, Report& report);
  void follow(const std::string& name, const Whole& whole, Report& report);
  void drop_oversized(const std::string& name, Report& report);
  void drop(const std::string& name, std::size_t first, const Ruling& ruling, Report& report);
  void settle(const std::string& name, Upshot upshot, const Ruling& ruling, Report& report);
  void refuse(const std::string& name, const Edit& edit, const Ruling& ruling, Report& report);
  Report in_one_step(const std::function<void(Report&)>& work);

  rebase::KeptRefusals& refusals_;
  SingleRow<Totals> totals_;
  Uplink uplink_;
  Own selections_;
};

}  // namespace ferry::linear
