#include "rebase/judge.hpp"

#include <algorithm>

#include <ferry/tldraw.hpp>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/record.hpp"
#include "core/utf8.hpp"
#include "rebase/records_diff.hpp"

namespace ferry::rebase {
namespace {

Ruling refusal(Outcome outcome, Reason reason, std::string_view message) {
  return {outcome, reason, printable(message, limits::refusal_message_bytes)};
}

Judgement discard(Reason reason, std::string_view message) {
  return {.ruling = refusal(Outcome::discard, reason, message)};
}

/// Whether `done` has all that `asked` has. Members that were added to it do no harm.
bool keeps(const Value& asked, const Value& done) {
  if (!asked.is_object() || !done.is_object()) return asked == done;
  return std::ranges::all_of(asked.as_object(), [&](const Member& member) {
    const Value* kept = done.as_object().find(member.key);
    return kept != nullptr && keeps(member.value, *kept);
  });
}

/// The same, for only the fields that a patch names.
bool keeps_fields(const ObjectDiff& fields, const Value& asked, const Value& done) {
  return std::ranges::all_of(fields, [&](const FieldOp& op) {
    const Value* wanted = find_child(asked, op.key);
    const Value* kept = find_child(done, op.key);
    if (wanted == nullptr || kept == nullptr) return wanted == kept;
    return op.kind == FieldOp::Kind::patch ? keeps_fields(op.fields, *wanted, *kept)
                                           : keeps(*wanted, *kept);
  });
}

bool keeps_op(const RecordOp& op, const Value& asked, const Value& done) {
  const bool is_patch = op.kind == RecordOp::Kind::patch && !done.is_null();
  return is_patch ? keeps_fields(op.fields, asked, done) : keeps(asked, done);
}

/// Counts a patch's appends from `place` on, and notes those that do not fit `target`.
void find_skipped(const ObjectDiff& fields, const Value& target, std::size_t& place,
                  AppendSet& skipped) {
  for (const FieldOp& op : fields) {
    const Value* found = find_child(target, op.key);
    const Value field = found ? *found : Value();
    find_skipped(op.fields, field, place, skipped);
    if (op.kind != FieldOp::Kind::append) continue;
    if (!fits_append(op, field)) skipped.add(place);
    ++place;
  }
}

/// One push on its way through the steps of a ruling.
class Hearing {
 public:
  Hearing(const Push& push, const Lookup& lookup, const CheckedSchema& schema)
      : push_(push), lookup_(lookup), schema_(schema) {}

  /// Reads all that the next three steps need, so that whatever they throw is the push's fault.
  void read_records() {
    for (const Guard& guard : push_.request.guards) guarded_.push_back(lookup_(guard.id));
    for (const RecordOp& op : push_.request.diff) {
      const Value before = lookup_(op.id);
      changes_.push_back({op.id, before, before});
    }
  }

  std::optional<std::string> breached_guard() const {
    for (std::size_t at = 0; at < guarded_.size(); ++at) {
      auto breach = schema_.breach(push_.request.guards[at], push_.schema_version, guarded_[at]);
      if (breach) return breach;
      if (hides_work(push_.request.guards[at], guarded_[at])) {
        return in_quotes(push_.request.guards[at].id) +
               " has been changed in fields that this version cannot see";
      }
    }
    return std::nullopt;
  }

  void apply_push() {
    std::size_t appends = 0;
    for (std::size_t at = 0; at < changes_.size(); ++at) {
      const RecordOp& op = push_.request.diff[at];
      RecordChange& change = changes_[at];
      find_skipped(op.fields, schema_.down(change.before, push_.schema_version), appends, skipped_);
      if (schema_.apply(op, push_.schema_version, change.after)) {
        if (is_old() && !keeps_old_op(op, change)) {
          fall_short(Reason::altered, "the room's schema no longer has a field of {}", op.id);
        }
      } else if (change.before.is_null()) {
        fall_short(Reason::record_missing, "{} has been removed", op.id);
      } else {
        fall_short(Reason::altered, "a field of {} had changed, so the edit no longer fit it",
                   op.id);
      }
    }
  }

  void validate() {
    for (RecordChange& change : changes_) {
      const Value asked = change.after;
      if (asked != change.before) change.after = valid_in_room(asked, schema_);
      const bool creates = creates_objects(push_.request.diff[is_as_asked_.size()].fields);
      is_as_asked_.push_back(!is_old() && !creates && change.after == asked);
    }
    require_same_tldraw_schema();
  }

  /// Records of two versions of tldraw must not mix. A guard shows that the author knew the old
  /// one.
  void require_same_tldraw_schema() const {
    const RecordChange* change = find_change(tldraw::schema_id);
    if (change == nullptr || change->before.is_null() || change->after.is_null()) return;
    const auto& guards = push_.request.guards;
    if (change->before != change->after &&
        std::ranges::find(guards, change->id, &Guard::id) == guards.end()) {
      fail(ErrorCode::invalid, "the room's board is from another version of tldraw");
    }
  }

  /// Returns what the rule threw, if it did.
  Result<> consult(const RuleHook& rule) {
    const RecordsDiff records = to_records_diff(changes_);
    if (records.empty()) return {};
    std::exception_ptr failed_lookup;
    Draft room([&](std::string_view id) {
      if (const RecordChange* change = find_change(id)) return change->after;
      try {
        return lookup_(id);
      } catch (...) {
        failed_lookup = std::current_exception();
        throw;
      }
    });
    Result<Edit> rewrite = attempt([&] {
      rule(push_, records, room);
      Edit edit = std::move(room).finish();
      for (RecordChange& change : edit.changes) change.after = valid_in_room(change.after, schema_);
      require_request_size(edit.request);
      for (const RecordChange& change : edit.changes) {
        if (undoes_push(change))
          fall_short(Reason::altered, "the room's rule rewrote {}", change.id);
      }
      return edit;
    });
    if (failed_lookup) std::rethrow_exception(failed_lookup);
    if (!rewrite) return rewrite.error();
    rewrites_ = std::move(rewrite->changes);
    return {};
  }

  Judgement conclude() && {
    Judgement judgement;
    const auto add = [&](RecordOp op, RecordChange change) {
      judgement.effect.push_back(std::move(op));
      judgement.changes.push_back(std::move(change));
    };
    std::vector<bool> is_rewritten(changes_.size());
    for (RecordChange& rewrite : rewrites_) {
      if (const RecordChange* asked = find_change(rewrite.id)) {
        is_rewritten[place_of(*asked)] = true;
        rewrite.before = asked->before;
      }
      if (auto op = op_for(rewrite)) add(std::move(*op), rewrite);
    }
    for (std::size_t at = 0; at < changes_.size(); ++at) {
      if (is_rewritten[at] || changes_[at].before == changes_[at].after) continue;
      RecordOp op = op_at(at);
      add(std::move(op), std::move(changes_[at]));
    }
    std::ranges::sort(judgement.effect, {}, &RecordOp::id);
    std::ranges::sort(judgement.changes, {}, &RecordChange::id);

    judgement.ruling = std::move(ruling_);
    judgement.skipped = skipped_;
    if (judgement.ruling.outcome == Outcome::rebase && judgement.effect.empty()) {
      judgement.ruling.outcome = Outcome::discard;
    }
    return judgement;
  }

 private:
  const RecordChange* find_change(std::string_view id) const {
    const auto found = std::ranges::lower_bound(changes_, id, std::less(), &RecordChange::id);
    return found != changes_.end() && found->id == id ? &*found : nullptr;
  }

  std::size_t place_of(const RecordChange& change) const {
    return static_cast<std::size_t>(&change - changes_.data());
  }

  /// Whether the rule changed something that the push names, even if that was already as asked.
  bool undoes_push(const RecordChange& rewrite) const {
    const RecordChange* asked = find_change(rewrite.id);
    return asked != nullptr && !keeps_op(push_.request.diff[place_of(*asked)],
                                         schema_.down(asked->after, push_.schema_version),
                                         schema_.down(rewrite.after, push_.schema_version));
  }

  /// Whether an old app would remove a record on the strength of the part that it can see.
  bool hides_work(const Guard& guard, const Value& record) const {
    const RecordChange* change = is_old() && guard.path.empty() ? find_change(guard.id) : nullptr;
    if (change == nullptr || !guard.value) return false;
    return push_.request.diff[place_of(*change)].kind == RecordOp::Kind::remove &&
           !schema_.is_alike(schema_.up(*guard.value, push_.schema_version), record);
  }

  bool is_old() const { return schema_.is_behind(push_.schema_version); }

  /// Whether the op's author, on its own version, will see all that it asked for.
  bool keeps_old_op(const RecordOp& op, const RecordChange& change) const {
    Value asked = schema_.down(change.before, push_.schema_version);
    apply_op(op, asked);
    return keeps_op(op, asked, schema_.down(change.after, push_.schema_version));
  }

  /// The op that makes one of `changes_`, at the room's version.
  RecordOp op_at(std::size_t at) const {
    if (is_as_asked_[at]) return push_.request.diff[at];
    return op_for(changes_[at]).value_or(RecordOp{changes_[at].id, RecordOp::Kind::patch});
  }

  /// The first shortfall is the one that is reported.
  void fall_short(Reason reason, fmt::format_string<std::string> format, std::string_view id) {
    if (ruling_.outcome != Outcome::commit) return;
    ruling_ = refusal(Outcome::rebase, reason, fmt::format(format, in_quotes(id)));
  }

  const Push& push_;
  const Lookup& lookup_;
  const CheckedSchema& schema_;
  std::vector<Value> guarded_;          ///< One for each guard.
  std::vector<RecordChange> changes_;   ///< One for each op of the push.
  std::vector<RecordChange> rewrites_;  ///< What the rule did after those.
  /// Whether each op of the push makes its change as it stands.
  std::vector<bool> is_as_asked_;
  Ruling ruling_;
  AppendSet skipped_;
};

}  // namespace

Value valid_in_room(Value record, const CheckedSchema& schema) {
  record = schema.validated(std::move(record));
  const std::string& id = record["id"].as_string();
  if (schema.is_local(id)) {
    fail(ErrorCode::invalid, "{} is of a local type, which no room holds", in_quotes(id));
  }
  require_record_size(id, stored_size(record));
  return record;
}

Judgement judge(const Push& push, const Lookup& lookup, const RuleHook& rule,
                const CheckedSchema& schema) {
  Hearing hearing(push, lookup, schema);
  hearing.read_records();
  const auto breach = attempt([&] {
    schema.require_reach(push.schema_version, "the edit");
    std::optional<std::string> breached = hearing.breached_guard();
    if (breached) return breached;
    hearing.apply_push();
    hearing.validate();
    return breached;
  });
  if (!breach) return discard(Reason::invalid, breach.error().message);
  if (*breach) return discard(Reason::guard_failed, **breach);
  if (const auto allowed = rule ? hearing.consult(rule) : Result<>(); !allowed) {
    return discard(Reason::rule, allowed.error().message);
  }
  return std::move(hearing).conclude();
}

}  // namespace ferry::rebase
