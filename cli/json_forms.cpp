#include "cli/json_forms.hpp"

#include "cli/base64.hpp"
#include "cli/changes_as_ops.hpp"
#include "cli/text.hpp"

namespace ferry::cli {
namespace {

Value error_or_null(const std::optional<Error>& error) {
  if (!error) return nullptr;
  return {{"code", to_string(error->code)}, {"message", error->message}};
}

std::string_view name_of(Update::Origin origin) {
  switch (origin) {
    case Update::Origin::local: return "local";
    case Update::Origin::app: return "app";
    case Update::Origin::peer: return "peer";
    case Update::Origin::room: return "room";
  }
  return "unknown";
}

}  // namespace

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

Value json_form(const Update& update) {
  return {{"kind", update.kind == Update::Kind::message ? "message" : "saved_state"},
          {"origin", name_of(update.origin)},
          {"bytes", to_base64(update.bytes)}};
}

Value json_form(const ReplicaCounters& clock) {
  Object counts;
  for (const auto& [replica, count] : clock) counts.set(hex_digits(replica), count);
  return counts;
}

Value json_form(const TextOffset& offset) {
  return {{"code_points", offset.code_points}, {"utf8", offset.utf8}, {"utf16", offset.utf16}};
}

}  // namespace ferry::cli
