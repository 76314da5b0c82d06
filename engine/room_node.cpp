#include "engine/room_node.hpp"

#include <algorithm>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/record.hpp"
#include "engine/room_name.hpp"
#include "engine/transaction_state.hpp"
#include "rebase/records_diff.hpp"

namespace ferry::engine {

RoomNode::RoomNode(const Storage& storage, std::string name, ReplicaId replica, Rule rule,
                   WallTime now, const NodeTuning& tuning, rebase::SchemaPtr schema)
    : Node(storage, name, replica, tuning),
      name_(std::move(name)),

      rule_(std::move(rule)),
      records_(tables(), std::move(schema), tuning.retention, now, raw(replica)),
      linear_(tables(), replica, tuning.retention.linear_history_bytes),
      web_(records_, presence(), replica,
           [this](const rebase::Push& push) { return rule_on_web_push(push); }) {}

std::size_t RoomNode::count_clients() {
  const auto is_client = [](const auto& entry) { return entry.second.is_greeted; };
  return static_cast<std::size_t>(std::ranges::count_if(links(), is_client)) + web_.count();
}

void RoomNode::edit(const MakeEdit& make, WallTime now) {
  std::vector<rebase::RecordChange> committed;
  transact([this](std::string_view id) { return confirmed().record(id); }, make, now,
           [&](rebase::Edit& edit) {
             const auto changes = [](const rebase::RecordChange& change) {
               return change.before != change.after;
             };
             if (std::ranges::none_of(edit.changes, changes)) return;
             records_.commit(edit);
             if (!web_.empty()) committed = edit.changes;
           });
  web_.publish(committed);
}

void RoomNode::send_to_all(const Value& message) {
  require_field("the message", {}, message);
  const std::size_t bytes = stored_size(message);
  require_size("the message", bytes, limits::custom_message_bytes);
  for (auto& [id, link] : links()) {
    link.custom_bytes += sizeof(Value) + bytes;
    if (link.custom_bytes <= limits::queued_custom_bytes) link.customs.push_back(message);
  }
  web_.send_to_all(message);
}

Hello RoomNode::hello() {
  return {.room_name = name_,
          .schema_version = records_.schema().version(),
          .standing = confirmed().standing()};
}

void RoomNode::greet(Link& link, const Hello& hello, WallTime now) {
  require_same_room(hello.room_name, name_);
  const rebase::CheckedSchema& schema = records_.schema();
  if (schema.exists() && hello.schema_version > schema.version()) {
    fail(ErrorCode::schema_too_new,
         "the app is too new: its schema is version {}, and the room's {}",
         raw(hello.schema_version), raw(schema.version()));
  }
  if (schema.is_behind(hello.schema_version) && hello.schema_version < schema.oldest()) {
    fail(ErrorCode::schema_too_old,
         "the app is too old: its schema is version {}, and the room needs {} or later",
         raw(hello.schema_version), raw(schema.oldest()));
  }
  meet(link, hello.standing.position, now);
}

void RoomNode::handle(Link& link, Message& message, WallTime now) {
  if (const auto* batch = std::get_if<Pushes>(&message)) {
    rule_on(link, *batch);
  } else if (const auto* moved = std::get_if<Moved>(&message)) {
    meet(link, moved->position, now);
    link.feed.learn(moved->position);
  } else if (auto* join = std::get_if<linear::Join>(&message)) {
    linear_.join(raw(link.id), {link.replica, link.user}, std::move(*join));
  } else if (auto* submit = std::get_if<linear::Submit>(&message)) {
    linear::Effects effects;
    linear_.submit(raw(link.id), std::move(*submit), is_watching() ? &effects : nullptr);
    announce({{Origin::remote}}, effects);
  } else if (const auto* belongs = std::get_if<Belongs>(&message)) {
    require_same_room(belongs->room_name, name_);
  } else if (!link.is_read_only || !std::holds_alternative<Proofs>(message)) {
    refuse_message();
  }
}

// A reader's word must not use up terms. It may start one for each load, and only by our own clock.
void RoomNode::meet(const Link& link, Position theirs, WallTime now) {
  const bool outranks =
      theirs.term >= confirmed().position().term && !confirmed().descends_from(theirs);
  if (link.is_read_only && outranks &&
      (raw(theirs.term) >= microseconds_of(now) || std::exchange(has_reader_started_term_, true))) {
    fail(ErrorCode::network,
         "this reader is ahead of the room, which may have been restored, and must wait for a "
         "writer");
  }
  records_.meet(theirs, now);
}

void RoomNode::rule_on(const Link& link, const Pushes& batch) {
  if (link.is_read_only) {
    const Ruling refusal{Outcome::discard, Reason::read_only, "this user may only read the room"};
    records_.rule_on(batch.pushes, nullptr, nullptr, &refusal);
    return;
  }
  Step step{{Origin::remote}};
  records_.rule_on(batch.pushes, rule_for(link.user),
                   is_watching() || !web_.empty() ? &step.change.records : nullptr);
  web_.publish(step.change.records);
  if (is_watching()) announce(std::move(step));
}

rebase::Judgement RoomNode::rule_on_web_push(const rebase::Push& push) {
  rebase::Judgement judgement = records_.rule_on_undotted(push, rule_for(push.author));
  if (is_watching()) announce({{Origin::remote, rebase::to_records_diff(judgement.changes)}});
  return judgement;
}

rebase::RuleHook RoomNode::rule_for(const std::string& carrier) {
  if (!rule_) return nullptr;
  return [this, &carrier](const rebase::Push& push, const RecordsDiff& records,
                          rebase::Draft& draft) {
    const Proposal proposal{name_, push.author.empty() ? carrier : push.author, carrier, records};
    run_transaction(draft, nullptr, [&](Transaction& room) { rule_(proposal, room); });
  };
}

SchemaVersion RoomNode::version_for(const Link& link) const {
  const rebase::CheckedSchema& schema = records_.schema();
  return schema.is_behind(link.feed.schema()) ? link.feed.schema() : schema.version();
}

bool RoomNode::feed_records(Link& link, std::vector<Message>& out) {
  const SchemaVersion version = version_for(link);
  std::optional<Message> state = link.feed.next_state(confirmed(), version, true);
  if (state && version != confirmed().schema_version()) {
    records_.translator().translate(std::get<rebase::Delta>(*state), version);
  }
  if (state) out.push_back(std::move(*state));
  if (linear_.has_news_for(raw(link.id)))
    out.emplace_back(linear_.news_for(raw(link.id), batch_bytes()));
  return !linear_.has_news_for(raw(link.id));
}

bool RoomNode::has_records_for(const Link& link) {
  return link.feed.position() < confirmed().position() || link.feed.needs_repair() ||
         linear_.has_news_for(raw(link.id));
}

}  // namespace ferry::engine
