#pragma once

#include <map>

#include "core/row_cache.hpp"
#include "core/vector_clock.hpp"
#include "rebase/push.hpp"

namespace ferry::rebase {

struct PendingPush {
  PushPtr push;
  bool is_own = false;  ///< Made in this folder, so a refusal of it is kept here.
};

/// What one pending push does to one record.
struct PendingOp {
  const RecordOp* op = nullptr;
  SchemaVersion schema_version{};
};

/// The pushes that the room has not ruled on yet, in the order the view applies them.
///
/// They are read from the store when a link first needs them. Opening and editing never do.
class PendingPushes final : public Cache {
 public:
  using InOrder = std::map<PushOrder, PendingPush>;
  using OpsInOrder = std::map<PushOrder, PendingOp>;

  explicit PendingPushes(Tables& tables) : Cache(tables), head_(tables, Table::pending_head) {}

  std::uint64_t size() { return head_->count; }
  /// The highest stamp of any push that has ever been here.
  Stamp highest_stamp() { return head_->highest_stamp; }

  /// The push must not be here yet. Throws `too_large`, and changes nothing, if there is no room.
  void insert(PendingPush pending);
  void erase(const Push& push);

  // These load the pushes.

  bool contains(Dot dot) { return index().by_dot.contains(dot); }
  const InOrder& in_order() { return index().in_order; }
  /// What the pushes do to one record; nullptr if none touches it.
  const OpsInOrder* ops_on(std::string_view id);
  /// The highest counter of each replica.
  VectorClock heads();
  /// The pushes of `last`'s replica up to it, in order.
  std::vector<PendingPush> through(Dot last);
  /// The ids of the records that they touch.
  std::vector<std::string> records();
  /// Counts them afresh, for a store that may have lost rows.
  void recount();

  void write_back() override;
  bool can_wait() const override { return true; }
  void forget() noexcept override;

 private:
  struct Head {
    std::uint64_t count = 0;
    Stamp highest_stamp{};

    void write(PackWriter& out) const;
    static Head read(PackReader& in);
  };

  struct Index {
    InOrder in_order;
    std::map<Dot, const PendingPush*> by_dot;
    /// Only a rebase needs this, so the latest pushes wait in the list until one comes.
    StringMap<OpsInOrder> by_record;
    std::vector<const Push*> not_by_record;

    void add(PendingPush pending);
    void drop(const Push& push);
    StringMap<OpsInOrder>& all_by_record();
  };

  Index& index();

  SingleRow<Head> head_;
  std::optional<Index> index_;
  /// The latest ones. Most pushes of a drag are replaced before they would be encoded.
  std::vector<PendingPush> unstaged_;
};

}  // namespace ferry::rebase
