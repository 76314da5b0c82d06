#pragma once

#include <memory>
#include <optional>

#include "rebase/clocked_table.hpp"
#include "rebase/term_history.hpp"

// The forms in which confirmed state travels.
namespace ferry::rebase {

/// Where a copy of confirmed state stands.
struct Standing {
  Position position;
  Digest digest{};
  SchemaVersion schema_version{};

  void write(PackWriter& out) const;
  static Standing read(PackReader& in);

  bool operator==(const Standing&) const = default;
};

/// A `RulingEntry` in packed form, shared by all the links that it goes out on.
using PackedRuling = std::shared_ptr<const std::string>;

/// The latest rulings of one term, one for each clock up to `to`.
struct Rulings {
  Standing to;
  std::vector<PackedRuling> entries;

  Position from() const {
    return {to.position.term, Clock{raw(to.position.clock) - entries.size()}};
  }

  void write(PackWriter& out) const;
  static Rulings read(PackReader& in);
};

struct Groundwork;

/// Every row that changed after `from`. With no `from` it is a snapshot, which replaces all.
struct Delta {
  std::optional<Position> from;
  Standing to;
  TermHistory terms;  ///< From the term of `from` on.
  Clock tombstone_horizon{};
  Clock refusal_horizon{};

  std::vector<ClockedRow> records;     ///< Canonical records by id.
  std::vector<ClockedRow> tombstones;  ///< Nothing by id.
  std::vector<ClockedRow> decided;     ///< `Decided` by `decided_key`.
  std::vector<ClockedRow> refusals;    ///< `RefusalNote` by `refusal_key`.
  /// Whoever receives a snapshot may lay this ahead. Taking the snapshot uses it up.
  std::shared_ptr<Groundwork> groundwork;

  void write(PackWriter& out) const;
  /// Checks every row.
  static Delta read(PackReader& in);
};

/// Each gives the row, with its key, that these bytes make in one of those four tables, or throws.
ClockedRow checked_record(Clock changed, std::string_view bytes);
ClockedRow checked_tombstone(Clock changed, std::string_view id);
ClockedRow checked_decided(Clock changed, std::string_view bytes);
ClockedRow checked_refusal(Clock changed, std::string_view bytes);

std::string decided_key(ReplicaId replica);
std::string refusal_key(Dot last);

}  // namespace ferry::rebase
