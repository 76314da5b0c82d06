#pragma once

#include <ferry/records_diff.hpp>
#include <ferry/refusal.hpp>

#include "rebase/draft.hpp"
#include "rebase/schema/checked_schema.hpp"

namespace ferry::rebase {

/// The app's say. `room` is a draft on the records as the push would leave them. Throwing refuses.
using RuleHook = std::function<void(const Push& push, const RecordsDiff& records, Draft& room)>;

struct Judgement {
  NetworkDiff effect;
  std::vector<RecordChange> changes;  ///< One for each op of the effect.
  Ruling ruling;
  AppendSet skipped;
};

/// The record with its defaults. Throws unless a room may hold it.
Value valid_in_room(Value record, const CheckedSchema& schema);

/// Decides what a push does to the records, and changes nothing. `rule` may be empty.
/// It throws only what `lookup` throws: a failed disk is no reason to refuse anyone's work.
Judgement judge(const Push& push, const Lookup& lookup, const RuleHook& rule,
                const CheckedSchema& schema = *no_schema());

}  // namespace ferry::rebase
