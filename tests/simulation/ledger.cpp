#include "tests/simulation/ledger.hpp"

#include <algorithm>

namespace ferry::simulation {
namespace {

constexpr int rewritten_y = 7;
constexpr int marked_y = 8;

void review(const std::string& id, const Value& record, Transaction& room) {
  if (record["x"].as_int() < 0) room.abort("x may not be negative");
  if (record["y"] == rewritten_y) room.assign(id, {"y"}, 0);
  if (record["y"] == marked_y) room.assign(id, {"seen"}, true);
}

bool names_field(const rebase::RecordOp& op, std::string_view key) {
  return std::ranges::find(op.fields, key, &rebase::FieldOp::key) != op.fields.end();
}

/// What `room_rule` should make of a push that would turn `before` into `after`.
void expect_of_rule(const rebase::NetworkDiff& diff, const Records& before, Records& after,
                    std::optional<Reason>& reason) {
  for (const rebase::RecordOp& op : diff) {
    if (!after.contains(op.id) || after.at(op.id) == find_in(before, op.id)) continue;
    Value& record = after.at(op.id);
    const bool is_put = op.kind == rebase::RecordOp::Kind::put;
    if (record["x"].as_int() < 0) reason = Reason::rule;
    if (record["y"] == rewritten_y) {
      record.edit_object().set("y", 0);
      if (!reason && (is_put || names_field(op, "y"))) reason = Reason::altered;
    } else if (record["y"] == marked_y && record["seen"].is_null()) {
      record.edit_object().set("seen", true);
      if (!reason && names_field(op, "seen")) reason = Reason::altered;
    }
  }
}

}  // namespace

void room_rule(const Proposal& proposal, Transaction& room) {
  for (const auto& [id, record] : proposal.records.added) review(id, record, room);
  for (const auto& [id, update] : proposal.records.updated) review(id, update.to, room);
}

void Ledger::rule_on(const rebase::Push& push, bool has_rule, std::uint64_t serial) {
  Records next = records;
  std::optional<Reason> reason = apply_to(next, push.request.diff);
  if (has_rule) expect_of_rule(push.request.diff, records, next, reason);
  for (const rebase::Guard& guard : push.request.guards) {
    if (guard.breach(find_in(records, guard.id))) reason = Reason::guard_failed;
  }
  const bool is_discarded = reason == Reason::rule || reason == Reason::guard_failed;
  decide(push, is_discarded ? records : next, reason, serial);
}

void Ledger::decide(const rebase::Push& push, Records next, std::optional<Reason> reason,
                    std::uint64_t serial) {
  commit(std::move(next), serial);

  for (Dot dot = push.dot; dot.counter > Counter{} && !outcomes.contains(dot);
       dot.counter = Counter{raw(dot.counter) - 1}) {
    outcomes[dot] = dot.counter > push.after ? reason : Reason::room_reset;
  }
}

void Ledger::rule_on_web_push(rebase::NetworkDiff diff, bool has_rule, std::uint64_t serial) {
  std::erase_if(diff, [&](const rebase::RecordOp& op) {
    return records.contains(op.id) && records.at(op.id)["typeName"].is_null();
  });
  Records next = records;
  std::optional<Reason> reason = apply_to(next, diff);
  if (has_rule) expect_of_rule(diff, records, next, reason);
  if (reason != Reason::rule && next != records) commit(std::move(next), serial);
}

void Ledger::commit(Records next, std::uint64_t serial) {
  log.push_back(serial);
  for (const Records* side : {&records, &next}) {
    for (const auto& [id, record] : *side) {
      if (find_in(records, id) != find_in(next, id)) changed[id] = log.size();
    }
  }
  records = std::move(next);
}

std::optional<Reason> apply_to(Records& records, const rebase::NetworkDiff& diff) {
  std::optional<Reason> reason;
  for (const rebase::RecordOp& op : diff) {
    Value& record = records[op.id];
    if (!rebase::apply_op(op, record) && !reason) {
      reason = record.is_null() ? Reason::record_missing : Reason::altered;
    }
    if (record.is_null()) records.erase(op.id);
  }
  return reason;
}

Value find_in(const Records& records, const std::string& id) {
  const auto found = records.find(id);
  return found == records.end() ? Value() : found->second;
}

Records by_id(const std::vector<Value>& records) {
  Records found;
  for (const Value& record : records) found[record["id"].as_string()] = record;
  return found;
}

Records by_id(const std::vector<rebase::ClockedRow>& rows) {
  Records found;
  for (const rebase::ClockedRow& row : rows) found[row.key] = unpack(row.content);
  return found;
}

}  // namespace ferry::simulation
