#pragma once

#include "rebase/linear/lane.hpp"

namespace ferry::linear {

/// One splice of a transaction, and which of the transaction's splices of that text it is.
struct Deed {
  std::string name;
  Splice splice;
  std::size_t index = 0;
};

/// A transaction on linear text. It changes nothing outside itself until it is committed.
/// `ferry::LinearText` says what each call means.
class Draft {
 public:
  explicit Draft(Lane& lane) : lane_(lane) {}

  Lane& lane() { return lane_; }

  const std::string& text(std::string_view name);
  void splice(std::string_view name, std::size_t at, std::size_t remove, std::string_view insert);
  Key attach(std::string_view name, const Value& value);
  const Value* attachment(std::string_view name, Key key);
  void select(std::string_view name, Selection selection);
  Carets carets(std::string_view name);

  /// A selection is no edit.
  bool has_edits() const;
  /// The splices that it has made since the last call.
  std::vector<Deed> take_progress();

  /// Checks the limits.
  void finish();
  /// It cannot fail after that. If `effects` is given, it gets what was done.
  void commit(Effects* effects);

 private:
  struct Part {
    std::string text;
    std::vector<Applied> applied;
    std::size_t reported = 0;
    std::vector<Key> attached;
    Store store;
    std::optional<Selection> selection;

    bool is_edited() const { return !applied.empty() || !attached.empty(); }
  };

  Part& part_of(std::string_view name);
  Edit edit_of(const std::string& name, const Part& part, Dot dot);

  Lane& lane_;
  std::map<std::string, Part, std::less<>> parts_;
};

}  // namespace ferry::linear
