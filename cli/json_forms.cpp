#include "cli/json_forms.hpp"

#include <fmt/core.h>

namespace ferry::cli {
namespace {

Value error_or_null(const std::optional<Error>& error) {
  if (!error) return nullptr;
  return {{"code", to_string(error->code)}, {"message", error->message}};
}

}  // namespace

Value json_form(const Status& status) {
  return {{"user", status.user},
          {"pending", status.pending},
          {"refusals", status.refusals},
          {"term", status.confirmed.term},
          {"clock", status.confirmed.clock},
          // As text, because most JSON readers round a number of 64 bits.
          {"digest", fmt::format("{:016x}", status.confirmed.digest)},
          {"room", to_string(status.room)},
          {"room_name", status.room_name},
          {"peers", status.peers},
          {"room_error", error_or_null(status.room_error)},
          {"peer_error", error_or_null(status.peer_error)},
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
  return {{"origin", change.origin == Origin::local ? "local" : "remote"},
          {"added", std::move(added)},
          {"updated", std::move(updated)},
          {"removed", std::move(removed)}};
}

Value json_form(const Progress& progress) {
  const bool is_sending = progress.direction == Progress::Direction::sending;
  return {{"direction", is_sending ? "sending" : "receiving"},
          {"done", progress.done},
          {"total", progress.total}};
}

}  // namespace ferry::cli
