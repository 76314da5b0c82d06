#include "rebase/lost_work.hpp"

#include <map>

#include <ferry/record.hpp>

#include "core/failure.hpp"
#include "core/utf8.hpp"
#include "rebase/carry_over.hpp"
#include "rebase/guarded_write.hpp"

namespace ferry::rebase {
namespace {

/// Made again as patches with guards, a request may grow, so stay well below the limit.
constexpr std::size_t request_bytes = limits::transaction_bytes / 8;

/// One record in the two histories. A record that has been removed has a clock and no content.
struct Fates {
  const ClockedRow* ours = nullptr;
  const ClockedRow* theirs = nullptr;
};

void add_requests(const std::vector<RecordChange>& lost, bool has_guards,
                  std::vector<Request>& requests) {
  std::size_t bytes = request_bytes;
  for (const auto& [id, in_room, here] : lost) {
    if (bytes >= request_bytes) {
      requests.emplace_back();
      bytes = 0;
    }
    bytes += id.size() + stored_size(in_room) + stored_size(here);
    requests.back().diff.push_back(
        {id, here.is_null() ? RecordOp::Kind::remove : RecordOp::Kind::put, here});
    if (has_guards)
      requests.back().guards.push_back(
          {id, {}, in_room.is_null() ? std::nullopt : std::optional(in_room)});
  }
}

}  // namespace

std::vector<Request> find_lost_work(ConfirmedState& held, const Delta& snapshot,
                                    const CheckedSchema& schema) {
  const Position here = held.position();
  const Clock end = snapshot.to.position.clock;
  if (here == Position{} || snapshot.terms.contains(here, end)) return {};
  if (snapshot.terms.has_forgotten(held.terms())) return {};
  const Clock fork = held.terms().fork_from(here.clock, snapshot.terms, end);
  const Clock latest_fork = held.terms().latest_fork_from(here.clock, snapshot.terms, end);

  const std::vector<ClockedRow> records = held.records({});
  std::map<std::string_view, Fates> by_id;
  for (const ClockedRow& row : records) by_id[row.key].ours = &row;
  for (const ClockedRow& row : snapshot.tombstones) by_id[row.key].theirs = &row;
  for (const ClockedRow& row : snapshot.records) by_id[row.key].theirs = &row;
  const auto record_in = [&](const ClockedRow* row, SchemaVersion version) {
    return row == nullptr || row->content.empty() ? Value()
                                                  : schema.up(unpack(row->content), version);
  };

  std::vector<RecordChange> untouched;
  std::vector<RecordChange> contested;
  for (const auto& [id, fates] : by_id) {
    const bool is_contested = fates.theirs != nullptr && fates.theirs->changed > fork;
    // A record that may date from before the fork, and is not here, counts as removed here since.
    const bool is_lost = fates.ours
                             ? fates.ours->changed > fork
                             : fates.theirs->changed <= latest_fork || held.removed_at(id) > fork;
    if (!is_lost || (!fates.ours && held.is_lost(id))) continue;
    RecordChange change{std::string(id), record_in(fates.theirs, snapshot.to.schema_version),
                        record_in(fates.ours, held.schema_version())};
    if (change.before != change.after)
      (is_contested ? contested : untouched).push_back(std::move(change));
  }
  std::vector<Request> requests;
  add_requests(untouched, true, requests);
  add_requests(contested, false, requests);
  return requests;
}

void redo_lost_work(const Request& lost, Draft& draft) {
  for (std::size_t at = 0; at < lost.diff.size(); ++at) {
    const RecordOp& op = lost.diff[at];
    Value forced = draft.get(op.id);
    if (forced == op.record) continue;
    Value spared = forced;
    if (!lost.guards.empty()) {
      const Value restored = lost.guards.at(at).value.value_or(nullptr);
      carry_over(restored, op.record, forced);
      carry_over(restored, op.record, spared, {.spares_differences = true});
    }
    if (lost.guards.empty() || forced != spared) {
      fail(ErrorCode::guard_failed,
           "{} has been changed since the room was restored, and this would overwrite that",
           in_quotes(op.id));
    }
    write_guarded(op.id, forced, draft);
  }
}

}  // namespace ferry::rebase
