#include "rebase/judge.hpp"

#include <algorithm>

#include "core/failure.hpp"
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

/// One push on its way through the steps of a ruling.
class Hearing {
 public:
  Hearing(const Push& push, const Lookup& lookup) : push_(push), lookup_(lookup) {}

  std::optional<std::string> breached_guard() const {
    for (const Guard& guard : push_.request.guards) {
      if (auto breach = guard.breach(lookup_(guard.id))) return breach;
    }
    return std::nullopt;
  }

  void apply_push() {
    for (const RecordOp& op : push_.request.diff) {
      const Value before = lookup_(op.id);
      RecordChange& change = changes_.emplace_back(RecordChange{op.id, before, before});
      if (apply_op(op, change.after)) continue;
      if (before.is_null()) {
        fall_short(Reason::record_missing, "{} has been removed", op.id);
      } else {
        fall_short(Reason::altered, "a field of {} had changed, so the edit no longer fit it",
                   op.id);
      }
    }
  }

  void validate() const {
    for (const RecordChange& change : changes_)
      require_record_size(change.id, stored_size(change.after));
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
      return std::move(room).finish();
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
        const auto at = static_cast<std::size_t>(asked - changes_.data());
        is_rewritten[at] = true;
        check_kept(push_.request.diff[at], asked->after, rewrite.after);
        rewrite.before = asked->before;
      }
      if (auto op = op_for(rewrite)) add(std::move(*op), rewrite);
    }
    for (std::size_t at = 0; at < changes_.size(); ++at) {
      if (is_rewritten[at] || changes_[at].before == changes_[at].after) continue;
      add(push_.request.diff[at], std::move(changes_[at]));
    }
    std::ranges::sort(judgement.effect, {}, &RecordOp::id);
    std::ranges::sort(judgement.changes, {}, &RecordChange::id);

    judgement.ruling = std::move(ruling_);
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

  void check_kept(const RecordOp& op, const Value& asked, const Value& done) {
    const bool is_kept = op.kind == RecordOp::Kind::patch && !done.is_null()
                             ? keeps_fields(op.fields, asked, done)
                             : keeps(asked, done);
    if (!is_kept) fall_short(Reason::altered, "the room's rule rewrote {}", op.id);
  }

  /// The first shortfall is the one that is reported.
  void fall_short(Reason reason, fmt::format_string<std::string> format, std::string_view id) {
    if (ruling_.outcome != Outcome::commit) return;
    ruling_ = refusal(Outcome::rebase, reason, fmt::format(format, in_quotes(id)));
  }

  const Push& push_;
  const Lookup& lookup_;
  std::vector<RecordChange> changes_;   ///< One for each op of the push.
  std::vector<RecordChange> rewrites_;  ///< What the rule did after those.
  Ruling ruling_;
};

}  // namespace

Judgement judge(const Push& push, const Lookup& lookup, const RuleHook& rule) {
  Hearing hearing(push, lookup);
  if (const auto breach = hearing.breached_guard()) return discard(Reason::guard_failed, *breach);
  hearing.apply_push();
  if (const auto valid = attempt([&] { hearing.validate(); }); !valid) {
    return discard(Reason::invalid, valid.error().message);
  }
  if (const auto allowed = rule ? hearing.consult(rule) : Result<>(); !allowed) {
    return discard(Reason::rule, allowed.error().message);
  }
  return std::move(hearing).conclude();
}

}  // namespace ferry::rebase
