#pragma once

#include <map>

#include "crdt/draft.hpp"

namespace ferry::crdt {

/// The net effect of some of this replica's transactions on shared data.
class UndoStep {
 public:
  /// Deleted elements never come back, so undo inserts copies. Other steps must then name those.
  struct Copy {
    SharedKind kind = SharedKind::text;
    std::string name;
    IdRange original;
    ElementId first;
  };

  bool is_empty() const { return values_.empty(); }
  std::size_t bytes() const { return bytes_; }

  void add(Deed deed);
  void add(const UndoStep& later);
  /// Somebody else has had their say on this key, so it is no longer this step's to restore.
  void forget_key(SharedKind kind, const std::string& name, const std::string& key);

  /// Drafts its opposite, and adds to `copies`.
  void revert(Draft& draft, std::vector<Copy>& copies) const;
  void follow(std::span<const Copy> copies);

 private:
  /// What it did to one shared value.
  struct Effect {
    /// The lengths of runs by their first ids, and what else was deleted.
    std::map<ElementId, std::uint64_t> inserted;
    std::vector<Removal> removed;
    std::map<std::string, KeyChange> keys;
    std::int64_t added = 0;
  };
  using Values = std::map<std::pair<SharedKind, std::string>, Effect>;

  void add_to(Effect& effect, IdRange inserted);
  void add_to(Effect& effect, const Removal& removal);
  void add_to(Effect& effect, KeyChange change);
  static void add_to(Effect& effect, std::int64_t amount);
  std::vector<IdRange> take_inserted(Effect& effect, IdRange ids);
  void keep_removal(Effect& effect, Removal removal);
  void drop_if_empty(Values::iterator value);

  Values values_;
  std::size_t bytes_ = 0;
};

}  // namespace ferry::crdt
