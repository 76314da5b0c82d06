#include "forms/json_forms.hpp"

#include <charconv>

#include <fmt/core.h>

#include "forms/changes_as_ops.hpp"

namespace ferry::forms {
namespace {

Value error_or_null(const std::optional<Error>& error) {
  if (!error) return nullptr;
  return {{"code", to_string(error->code)}, {"message", error->message}};
}

Value to_object(const LinearEdit& edit, const LinearText& text) {
  Array splices;
  for (const auto& [at, removed, inserted] : edit.splices) {
    splices.push_back({{"at", at}, {"removed", removed}, {"insert", inserted}});
  }
  Object attached;
  for (const std::string& key : edit.attached)
    attached.set(key, text.attachment(key).value_or(nullptr));
  return {{"index", edit.index},
          {"replica", hex_digits(edit.replica)},
          {"user", edit.user},
          {"splices", splices},
          {"attached", attached}};
}

}  // namespace

std::string hex_digits(std::uint64_t number) { return fmt::format("{:016x}", number); }

std::optional<std::uint64_t> from_hex_digits(std::string_view digits) {
  std::uint64_t number = 0;
  std::from_chars(digits.data(), digits.data() + digits.size(), number, 16);
  return hex_digits(number) == digits ? std::optional(number) : std::nullopt;
}

Value json_form(const Ruling& ruling) {
  if (ruling.outcome == Outcome::commit) return {{"outcome", to_string(ruling.outcome)}};
  return {{"outcome", to_string(ruling.outcome)},
          {"reason", to_string(ruling.reason)},
          {"message", ruling.message}};
}

Value json_form(const Status& status) {
  return {{"user", status.user},
          {"pending", status.pending},
          {"refusals", status.refusals},
          {"undecided", status.undecided},
          {"can_undo", status.can_undo},
          {"can_redo", status.can_redo},
          {"schema_version", status.schema_version},
          {"term", status.confirmed.term},
          {"clock", status.confirmed.clock},
          {"digest", hex_digits(status.confirmed.digest)},
          {"suspended", status.suspended},
          {"room", to_string(status.room)},
          {"room_name", status.room_name},
          {"read_only", status.read_only},
          {"peers", status.peers},
          {"room_error", error_or_null(status.room_error)},
          {"peer_error", error_or_null(status.peer_error)},
          {"lan_error", error_or_null(status.lan_error)},
          {"storage_error", error_or_null(status.storage_error)},
          {"bytes_sent", status.bytes_sent},
          {"bytes_received", status.bytes_received},
          {"bytes_stored", status.bytes_stored}};
}

Value json_form(const Refusal& refusal) {
  return {{"id", refusal.id},
          {"outcome", to_string(refusal.outcome)},
          {"reason", to_string(refusal.reason)},
          {"message", refusal.message},
          {"diff", refusal.diff}};
}

Value json_form(const Change& change) {
  Object added;
  Object updated;
  Object removed;
  for (const auto& [id, record] : change.records.added) added.set(id, record);
  for (const auto& [id, update] : change.records.updated) {
    updated.set(id, {{"from", update.from}, {"to", update.to}});
  }
  for (const auto& [id, record] : change.records.removed) removed.set(id, record);
  Object linear;
  for (const auto& [name, splices] : change.linear) linear.set(name, as_linear_ops(name, splices));
  return {{"origin", change.origin == Origin::local ? "local" : "remote"},
          {"added", std::move(added)},
          {"updated", std::move(updated)},
          {"removed", std::move(removed)},
          {"shared", as_ops(change.shared)},
          {"linear", std::move(linear)}};
}

Value json_form(const Progress& progress) {
  const bool is_sending = progress.direction == Progress::Direction::sending;
  return {{"direction", is_sending ? "sending" : "receiving"},
          {"done", progress.done},
          {"total", progress.total}};
}

Value json_form(const Presence& presence) {
  return {{"replica", hex_digits(presence.replica)},
          {"user", presence.user},
          {"value", presence.value}};
}

Value json_form(const ReplicaCounters& clock) {
  Object counts;
  for (const auto& [replica, count] : clock) counts.set(hex_digits(replica), count);
  return counts;
}

Value json_form(const TextOffset& offset) {
  return {{"code_points", offset.code_points}, {"utf8", offset.utf8}, {"utf16", offset.utf16}};
}

Value selections_of(const LinearText& text) {
  Array others;
  for (const auto& [replica, user, selection] : text.other_selections()) {
    others.push_back({{"replica", hex_digits(replica)},
                      {"user", user},
                      {"from", selection.from},
                      {"to", selection.to}});
  }
  const std::optional<Selection> own = text.selection();
  return {{"own", own ? Value{{"from", own->from}, {"to", own->to}} : Value()}, {"others", others}};
}

Value history_of(const LinearText& text, std::uint64_t from) {
  Array edits;
  for (const LinearEdit& edit : text.history(from)) edits.push_back(to_object(edit, text));
  return {{"length", text.history_length()}, {"edits", edits}};
}

}  // namespace ferry::forms
