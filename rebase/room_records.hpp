#pragma once

#include "rebase/confirmed_state.hpp"
#include "rebase/judge.hpp"
#include "rebase/translator.hpp"

namespace ferry::rebase {

/// The room's side of the record lane. Each call that changes it does all or nothing.
class RoomRecords {
 public:
  /// Starts a new term, and migrates the records if the schema is later. `salt` is random.
  RoomRecords(Tables& tables, SchemaPtr schema, Retention retention, WallTime now,
              std::uint64_t salt);

  ConfirmedState& confirmed() { return confirmed_; }
  const CheckedSchema& schema() const { return *schema_; }
  Translator& translator() { return translator_; }

  /// Hears where a device stands. If that is in a history that this room lost, and would pass for
  /// ahead of it, the room starts a term that outranks it.
  void meet(Position theirs, WallTime now);

  /// Rules on each push that has had no ruling. If `changes` is given, it gets their net effect.
  /// If `refusal` is given, that is the ruling on each.
  void rule_on(std::span<const PushPtr> pushes, const RuleHook& rule, RecordsDiff* changes,
               const Ruling* refusal = nullptr);

  /// Rules on a push with no dot, whose sender hears the ruling directly. Only its effect is kept.
  Judgement rule_on_undotted(const Push& push, const RuleHook& rule);

  /// Commits an edit by the server's own code, drafted on the records as they are now.
  /// It fills in the defaults, there too, and throws if a record is invalid.
  void commit(Edit& edit);

 private:
  void start_term(Term above, WallTime now);
  void migrate();
  bool commit_in_place(const Push& push, StringMap<std::size_t>& sizes);
  void take_undotted(const NetworkDiff& effect, std::span<const RecordChange> changes);
  void take(const RulingEntry& entry, std::span<const RecordChange> changes);

  Tables& tables_;
  SchemaPtr schema_;
  ConfirmedState confirmed_;
  Translator translator_;
  std::uint64_t salt_;
};

}  // namespace ferry::rebase
