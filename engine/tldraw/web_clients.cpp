#include "engine/tldraw/web_clients.hpp"

#include <algorithm>
#include <utility>

#include <ferry/tldraw.hpp>

#include "core/limits.hpp"
#include "core/utf8.hpp"
#include "engine/tldraw/board.hpp"
#include "engine/tldraw/handshake.hpp"
#include "engine/tldraw/replies.hpp"
#include "rebase/diff_json.hpp"

namespace ferry::tldraw {
namespace {

using rebase::RecordChange;

std::vector<RecordChange> changes_in(const RecordsDiff& diff) {
  std::vector<RecordChange> changes;
  changes.reserve(diff.added.size() + diff.updated.size() + diff.removed.size());
  for (const auto& [id, record] : diff.added) changes.push_back({id, nullptr, record});
  for (const auto& [id, update] : diff.updated) changes.push_back({id, update.from, update.to});
  for (const auto& [id, record] : diff.removed) changes.push_back({id, record, nullptr});
  std::ranges::sort(changes, {}, &RecordChange::id);
  return changes;
}

bool touches_schema(std::span<const RecordChange> changes) {
  return std::ranges::find(changes, schema_id, &RecordChange::id) != changes.end();
}

/// On "commit" a client applies its own diff, so that is only for a push done to the letter.
Value action_for(const Request& request, const Value& effect) {
  const Value* asked = request.message.as_object().find("diff");
  if (asked == nullptr) return "commit";
  if (effect.as_object().empty()) return "discard";
  if (effect == *asked && !request.was_mended) return "commit";
  return {{"rebaseWithDiff", effect}};
}

}  // namespace

WebClients::WebClients(rebase::RoomRecords& records, crdt::PresenceTable& presence, ReplicaId room,
                       RuleOn rule_on)
    : records_(records),
      presence_table_(presence),
      presence_(presence, room),
      rule_on_(std::move(rule_on)) {}

std::size_t WebClients::count() const {
  return static_cast<std::size_t>(std::ranges::count_if(
      clients_, [](const auto& entry) { return entry.second.is_connected(); }));
}

bool WebClients::is_connected(ClientId id) const {
  const auto found = clients_.find(id);
  return found != clients_.end() && found->second.is_connected();
}

void WebClients::open(ClientId id, Visitor visitor, SteadyTime now) {
  clients_[id] = {std::move(visitor), now + limits::handshake_time};
}

void WebClients::close(ClientId id, SteadyTime now) {
  clients_.erase(id);
  presence_.leave_at(id, now + limits::web_presence_grace);
}

void WebClients::dismiss(ClientId id, Closing closing) {
  const auto found = clients_.find(id);
  if (found == clients_.end() || found->second.closing) return;
  if (closing.reason) presence_.leave_at(id, {});
  found->second.closing = std::move(closing);
}

void WebClients::set_congested(ClientId id, bool is_congested) {
  if (const auto found = clients_.find(id); found != clients_.end()) {
    found->second.is_congested = is_congested;
  }
}

void WebClients::receive(ClientId id, std::string_view frame, SteadyTime now) {
  const auto found = clients_.find(id);
  if (found == clients_.end() || found->second.closing) return;
  Client& client = found->second;
  const Result<> handled = attempt([&] {
    try {
      if (const auto request = client.reader.read(frame)) handle(id, client, *request, now);
    } catch (const Rejection& rejection) {
      dismiss(id, {rejection.error(), rejection.reason()});
    }
  });
  if (!handled) dismiss(id, {handled.error()});
}

void WebClients::handle(ClientId id, Client& client, const Request& request, SteadyTime now) {
  const std::string& type = request.message["type"].as_string();
  if (type == "connect") {
    connect(id, client, request.message);
  } else if (type == "push") {
    if (client.is_connected()) push(id, client, request, now);
  } else if (type == "ping") {
    if (client.is_connected()) client.outbox.add_pong();
  } else {
    reject(CloseReason::unknown_error, "a message has the unknown type {}", in_quotes(type));
  }
}

void WebClients::connect(ClientId id, Client& client, const Value& message) {
  client.protocol = message["protocolVersion"].as_int();
  require_protocol(client.protocol);
  has_had_old_protocol_ |= client.protocol < first_protocol_with_string_appends;
  const Value& schema = message["schema"];
  const Value kept = room_schema();
  require_schema(schema, kept);
  if (kept.is_null() && !client.visitor.is_read_only) keep_schema(schema);

  presence_version_ = presence_version_in(schema);
  broadcast_presence(presence_.follow_devices(presence_version_));
  presence_.arrive(id, client.visitor);
  rebase::ConfirmedState& confirmed = records_.confirmed();
  const std::int64_t last_clock = std::max<std::int64_t>(message["lastServerClock"].as_int(), 0);
  client.schema = kept.is_null() ? schema : kept;
  client.outbox.start_with(
      connect_message({.request_id = message["connectRequestId"],
                       .schema = client.schema,
                       .is_read_only = client.visitor.is_read_only,
                       .clock = confirmed.number(),
                       .records = confirmed.since_number(static_cast<std::uint64_t>(last_clock)),
                       .presence = presence_.all_but(id)}));
}

void WebClients::push(ClientId id, Client& client, const Request& request, SteadyTime now) {
  const Value& message = request.message;
  // Both parts are checked before either is applied.
  const Value& presence_op = message["presence"];
  const Value presence = presence_op.is_null() ? Value() : presence_.after_op(id, presence_op);
  Value effect = rebase::to_value(rule_on(client, message["diff"]));

  client.outbox.add_event(share(result_event(message["clientClock"], action_for(request, effect),
                                             records_.confirmed().number())));
  if (!presence.is_null()) {
    if (auto op = web_op_for(presence_.show(id, presence, now), string_appends())) {
      effect.edit_object().set(op->id, rebase::to_value(rebase::NetworkDiff{*op})[op->id]);
    }
  }
  broadcast(effect, id);
}

/// Returns the effect on the board.
rebase::NetworkDiff WebClients::rule_on(const Client& client, const Value& diff) {
  if (client.visitor.is_read_only || diff.as_object().empty()) return {};
  const auto lookup = [this](std::string_view id) { return records_.confirmed().record(id); };
  const rebase::StringAppends appends = string_appends();
  // The room is asked for the outcome and not for the client's own ops, which devices might refuse.
  rebase::Push push{.author = client.visitor.user,
                    .request = {board_diff(changes_asked(diff, lookup), appends)}};
  if (push.request.diff.empty()) return {};
  push.bytes =
      or_reject(CloseReason::invalid_record, [&] { return require_request_size(push.request); });

  rebase::Judgement judgement = rule_on_(push);
  if (judgement.ruling.outcome == Outcome::discard && judgement.ruling.reason == Reason::invalid) {
    reject(CloseReason::invalid_record, "{}", judgement.ruling.message);
  }
  if (touches_schema(judgement.changes)) dismiss_other_schemas();
  if (judgement.effect == push.request.diff) return std::move(judgement.effect);
  return board_diff(judgement.changes, appends);
}

void WebClients::publish(const RecordsDiff& changes) {
  if (!clients_.empty()) publish(changes_in(changes));
}

void WebClients::publish(std::span<const RecordChange> changes) {
  if (clients_.empty()) return;
  if (touches_schema(changes)) dismiss_other_schemas();
  broadcast(rebase::to_value(board_diff(changes, string_appends())));
}

void WebClients::send_to_all(const Value& message) {
  if (clients_.empty()) return;
  const SharedText text = share(custom_message(message));
  for (auto& [id, client] : clients_) {
    if (client.is_connected()) client.outbox.add_message(text);
  }
}

Value WebClients::room_schema() { return records_.confirmed().record(schema_id)["schema"]; }

void WebClients::keep_schema(const Value& schema) {
  rebase::Draft draft([this](std::string_view id) { return records_.confirmed().record(id); });
  or_reject(CloseReason::unknown_error,
            [&] { draft.put({{"id", schema_id}, {"schema", schema}}); });
  rebase::Edit edit = std::move(draft).finish();
  records_.commit(edit);
  dismiss_other_schemas();
}

void WebClients::dismiss_other_schemas() {
  const Value schema = room_schema();
  for (auto& [id, client] : clients_) {
    try {
      if (client.is_connected()) require_schema(client.schema, schema);
    } catch (const Rejection& rejection) {
      dismiss(id, {rejection.error(), rejection.reason()});
    }
  }
}

/// Each patch is encoded once, so it must suit the oldest client.
rebase::StringAppends WebClients::string_appends() const {
  const auto is_old = [](const auto& entry) {
    return entry.second.is_connected() &&
           entry.second.protocol < first_protocol_with_string_appends;
  };
  return has_had_old_protocol_ && std::ranges::any_of(clients_, is_old) ? rebase::StringAppends::off
                                                                        : rebase::StringAppends::on;
}

void WebClients::broadcast(const Value& diff, std::optional<ClientId> sender) {
  if (diff.as_object().empty()) return;
  const SharedText event = share(patch_event(diff, records_.confirmed().number()));
  for (auto& [id, client] : clients_) {
    if (id != sender && client.is_connected()) client.outbox.add_event(event);
  }
}

void WebClients::broadcast_presence(std::span<const RecordChange> changes) {
  rebase::NetworkDiff diff;
  for (const RecordChange& change : changes) {
    if (auto op = web_op_for(change, string_appends())) diff.push_back(std::move(*op));
  }
  if (!diff.empty()) broadcast(rebase::to_value(diff));
}

std::vector<Delivery> WebClients::take_deliveries(SteadyTime now) {
  next_due_.reset();
  const auto version = presence_table_.version();
  broadcast_presence(presence_.tick(now));
  if (presence_table_.version() != version) want_call_at(now);  // Devices need a round for that.
  if (!clients_.empty()) broadcast_presence(presence_.follow_devices(presence_version_));

  std::vector<Delivery> deliveries;
  for (auto& [id, client] : clients_) {
    if (auto delivery = delivery_for(id, client, now)) deliveries.push_back(std::move(*delivery));
  }
  for (const Delivery& delivery : deliveries) {
    if (delivery.closing) close(delivery.client, now);
  }
  want_call_at(presence_.next_tick());
  return deliveries;
}

std::optional<Delivery> WebClients::delivery_for(ClientId id, Client& client, SteadyTime now) {
  if (client.outbox.has_overflowed()) {
    dismiss(id, {{ErrorCode::too_large,
                  fmt::format("it has fallen over {} bytes behind", limits::web_backlog_bytes)}});
  } else if (client.schema.is_null() && now >= client.connect_by) {
    dismiss(id, {{ErrorCode::timed_out, "no connect message came in time"}});
  }

  if (client.closing) {
    Delivery last{id, client.outbox.take_all(), client.closing};
    if (client.closing->reason && client.protocol >= oldest_protocol &&
        client.protocol < first_protocol_with_close_reasons) {
      last.messages.push_back(incompatibility_message(*client.closing->reason));
      last.closing->reason.reset();
    }
    return last;
  }
  if (client.schema.is_null()) want_call_at(client.connect_by);
  if (client.is_congested) return std::nullopt;
  std::vector<std::string> messages = client.outbox.take(now);
  want_call_at(client.outbox.due());
  if (messages.empty()) return std::nullopt;
  return Delivery{id, std::move(messages)};
}

void WebClients::want_call_at(std::optional<SteadyTime> time) {
  if (time) next_due_ = std::min(next_due_.value_or(*time), *time);
}

}  // namespace ferry::tldraw
