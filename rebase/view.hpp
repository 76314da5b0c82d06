#pragma once

#include "rebase/confirmed_state.hpp"

namespace ferry::rebase {

/// What the app sees: confirmed state, and then all pending pushes.
///
/// It stores the speculative diff, as the outcome of each record that has pending pushes. The
/// other side of that diff is the confirmed record, which needs no second copy.
class View {
 public:
  View(Tables& tables, ConfirmedState& confirmed) : confirmed_(confirmed), outcomes_(tables) {}

  Value get(std::string_view id);
  /// The records whose ids start with `prefix`, sorted by id.
  std::vector<Value> list(std::string_view prefix);

  bool is_speculative(std::string_view id) { return outcomes_.get(id).has_value(); }
  /// The record, which is null if it is removed, differs from the confirmed one by pending pushes.
  void speculate(std::string_view id, Value record) { outcomes_.set(id, std::move(record)); }
  /// The record has no pending pushes.
  void confirm(std::string_view id) { outcomes_.set(id, std::nullopt); }

 private:
  class Outcomes final : public RowCache<std::optional<Value>> {
   public:
    using RowCache::RowCache;

    std::map<std::string, Value> scan(std::string_view prefix);

   private:
    std::size_t load(std::string_view id, std::optional<Value>& record) override;
    std::size_t store(std::string_view id, const std::optional<Value>& record) override;
  };

  ConfirmedState& confirmed_;
  Outcomes outcomes_;
};

}  // namespace ferry::rebase
