#include "rebase/lost_work.hpp"

#include <algorithm>

#include <ferry/record.hpp>

namespace ferry::rebase {
namespace {

/// Made again as patches, the puts of one diff may grow, so stay well below the limit.
constexpr std::size_t diff_bytes = limits::transaction_bytes / 8;

std::vector<NetworkDiff> split(NetworkDiff ops) {
  std::ranges::sort(ops, {}, &RecordOp::id);
  std::vector<NetworkDiff> diffs;
  std::size_t bytes = 0;
  for (RecordOp& op : ops) {
    if (diffs.empty() || bytes >= diff_bytes) {
      diffs.emplace_back();
      bytes = 0;
    }
    bytes += op.id.size() + stored_size(op.record);
    diffs.back().push_back(std::move(op));
  }
  return diffs;
}

}  // namespace

std::vector<NetworkDiff> find_lost_work(ConfirmedState& held, const Delta& snapshot,
                                        const CheckedSchema& schema) {
  const Position here = held.position();
  const Clock end = snapshot.to.position.clock;
  if (here == Position{} || snapshot.terms.contains(here, end)) return {};
  if (snapshot.terms.has_forgotten(held.terms())) return {};
  const Clock fork = held.terms().fork_from(here.clock, snapshot.terms, end);

  std::unordered_map<std::string_view, const ClockedRow*> theirs;
  for (const ClockedRow& row : snapshot.records) theirs[row.key] = &row;

  const auto is_same = [&](const ClockedRow& ours, const ClockedRow& other) {
    return schema.up(unpack(ours.content), held.schema_version()) == unpack(other.content);
  };
  NetworkDiff lost;
  for (const ClockedRow& row : held.records({})) {
    const auto other = theirs.extract(row.key);
    if (row.changed > fork && (!other || !is_same(row, *other.mapped()))) {
      lost.push_back({row.key, RecordOp::Kind::put, unpack(row.content)});
    }
  }
  // What is left is not here. If it dates from before the fork, it was removed here since.
  for (const auto& [id, row] : theirs) {
    if (row->changed <= fork || held.removed_at(id) > fork) {
      lost.push_back({row->key, RecordOp::Kind::remove});
    }
  }
  return split(std::move(lost));
}

}  // namespace ferry::rebase
