#pragma once

#include <ferry/refusal.hpp>

#include "core/tables.hpp"
#include "rebase/append_set.hpp"
#include "rebase/push.hpp"

namespace ferry::rebase {

struct KeptRefusal {
  std::uint64_t id = 0;
  Dot dot;
  Ruling ruling;
  SchemaVersion schema_version{};
  Request request;
  AppendSet skipped;
  Value linear_edit;  ///< In place of a request, as `Refusal::diff` shows it.

  Refusal to_public() const;

  void write(PackWriter& out) const;
  static KeptRefusal read(PackReader& in);
};

/// This device's work that the room did not do as asked. It stays until the app dismisses it.
class KeptRefusals {
 public:
  explicit KeptRefusals(Tables& tables)
      : rows_(tables.rows()), head_(tables, Table::kept_refusals_head) {}

  std::uint64_t size() { return head_->count; }
  std::vector<Refusal> list() const;
  /// Throws `not_found`.
  KeptRefusal get(std::uint64_t id) const;

  /// Gives it the next id.
  Refusal keep(KeptRefusal kept);
  /// Throws `not_found`.
  void dismiss(std::uint64_t id);

  /// Counts them afresh, for a store that may have lost rows.
  void recount();

 private:
  struct Head {
    std::uint64_t count = 0;
    std::uint64_t last_id = 0;

    void write(PackWriter& out) const;
    static Head read(PackReader& in);
  };

  std::string row_of(std::uint64_t id) const;

  StagedRows& rows_;
  SingleRow<Head> head_;
};

}  // namespace ferry::rebase
