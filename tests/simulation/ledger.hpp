#pragma once

#include <map>
#include <memory>
#include <optional>

#include <ferry/refusal.hpp>
#include <ferry/server.hpp>

#include "rebase/clocked_table.hpp"
#include "rebase/push.hpp"

namespace ferry::simulation {

using Records = std::map<std::string, Value>;

/// The room's rule: it refuses a negative `x`, rewrites a `y` of 7, and marks a `y` of 8 as `seen`.
void room_rule(const Proposal& proposal, Transaction& room);

/// A plain model of one history of the room, which the shipped code is compared with.
struct Ledger {
  Records records;
  /// One number for each ruling, never used twice, so that two histories show where they forked.
  std::vector<std::uint64_t> log;
  /// How long the log was once each record had last changed.
  std::map<std::string, std::size_t> changed;
  std::vector<Term> terms;
  /// Why each decided counter was refused, if it was; squashed and lost ones too.
  std::map<Dot, std::optional<Reason>> outcomes;

  void rule_on(const rebase::Push& push, bool has_rule, std::uint64_t serial);
  void decide(const rebase::Push& push, Records next, std::optional<Reason> reason,
              std::uint64_t serial);
  void rule_on_web_push(rebase::NetworkDiff diff, bool has_rule, std::uint64_t serial);
  void commit(Records next, std::uint64_t serial);
};

/// Every position that the room's disk has ever held, whether or not a restore has lost it since.
using History = std::map<Position, std::shared_ptr<const Ledger>>;

/// Returns whether all of the diff fit, and if not why.
std::optional<Reason> apply_to(Records& records, const rebase::NetworkDiff& diff);

Value find_in(const Records& records, const std::string& id);
Records by_id(const std::vector<Value>& records);
Records by_id(const std::vector<rebase::ClockedRow>& rows);

}  // namespace ferry::simulation
