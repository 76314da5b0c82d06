#include "engine/node.hpp"

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "rebase/records_diff.hpp"

namespace ferry::engine {

Node::Node(const Storage& storage, std::string space, ReplicaId replica, const NodeTuning& tuning)
    : replica_(replica),
      batch_bytes_(tuning.batch_bytes),
      tables_(storage, std::move(space)),
      shared_(tables_, tuning.shared_retention),
      presence_(replica) {}

RowChanges Node::unwritten() {
  tables_.write_back();
  return tables_.rows().unwritten();
}

void Node::close_link(LinkId id) {
  if (links_.erase(id) > 0) part(id);
}

void Node::transact(rebase::Lookup lookup, const MakeEdit& make, WallTime now,
                    const std::function<void(rebase::Edit&)>& commit_records) {
  const Result<> backlog = check_backlog();
  Step step;
  crdt::Draft shared(shared_, replica_, now, watch(step));
  linear::Draft texts(linear());
  Draft draft(std::move(lookup), shared, texts);
  make(draft);
  texts.finish();
  rebase::Edit edit = std::move(draft).finish();
  const bool edits_records = !edit.request.diff.empty();
  if (edits_records || shared.has_edits() || texts.has_edits()) backlog.value();
  if (edits_records) commit_records(edit);
  shared.commit();
  linear::Effects effects;
  texts.commit(is_watching() ? &effects : nullptr);
  if (is_watching()) step.change.records = rebase::to_records_diff(edit.changes);
  announce(std::move(step), effects);
}

Result<> Node::check_backlog() {
  if (!storage_error_) return {};
  tables_.all_or_nothing([] {});  // This stages what the caches hold, so that it counts.
  if (unwritten_bytes() <= limits::unwritten_bytes) return {};
  return Error{ErrorCode::storage,
               fmt::format("over {} MiB of edits are waiting for the disk: {}",
                           limits::unwritten_bytes / limits::mib, storage_error_->message)};
}

crdt::Watch Node::watch(Step& step) const {
  const bool is_followed = step.change.origin == Origin::remote && follows_keys();
  return {watching_.changes || is_followed ? &step.change.shared : nullptr,
          watching_.updates ? &step.updates : nullptr};
}

void Node::announce(Step&& step, const linear::Effects& effects) {
  Change& change = step.change;
  if (change.origin == Origin::remote) follow_keys(change.shared);
  if (!watching_.changes && !change.shared.empty()) change.shared = {};
  for (const auto& [name, splices] : effects) {
    std::vector<TextSplice>& shown = change.linear[name];
    for (const linear::Applied& each : splices) {
      shown.push_back({{each.splice.at, each.at_utf8, each.at_utf16},
                       each.splice.removed,
                       each.splice.inserted});
    }
  }
  if (!change.records.empty() || !change.shared.empty() || !change.linear.empty())
    raise(std::move(change));
  for (Update& update : step.updates) raise(std::move(update));
}

void Node::open_link(LinkId id, Role far_role, const std::optional<Grant>& grant) {
  Link& link = links_[id];
  link.id = id;
  link.far_role = far_role;
  if (!grant) return;
  link.is_read_only = grant->read_only;
  link.is_authenticated = true;
  link.user = grant->user;
}

void Node::receive(LinkId id, Message&& message, Now now) {
  Link& link = links_.at(id);
  if (link.is_read_only && role() == Role::room) link.screen.check(message, link.user);
  if (auto* hello = std::get_if<Hello>(&message)) {
    receive_hello(link, *hello, now.wall);
  } else if (!link.is_greeted) {
    fail(ErrorCode::invalid, "a message came before the hello");
  } else if (const auto* probe = std::get_if<Probe>(&message)) {
    link.probe_to_answer = probe->number;
  } else if (const auto* answer = std::get_if<ProbeAnswer>(&message)) {
    link.probe_answered = std::min(answer->number, link.probe_sent);
  } else if (std::holds_alternative<Repair>(message)) {
    link.feed.learn_of_damage();
  } else if (const auto* holds = std::get_if<Holds>(&message)) {
    link.shared_feed.start_from(holds->clock);
  } else if (std::holds_alternative<SharedMessages>(message) ||
             std::holds_alternative<SharedState>(message)) {
    receive_shared(link, message);
  } else if (const auto* news = std::get_if<PresenceNews>(&message)) {
    presence_.merge(news->entries, raw(id), now.steady);
  } else {
    handle(link, message, now.wall);
  }
}

void Node::receive_from_app(std::string_view message) {
  check_backlog().value();
  Step step{{Origin::remote}};
  shared_.receive({Update::Kind::message, Update::Origin::app, std::string(message)}, watch(step));
  announce(std::move(step));
}

void Node::receive_hello(Link& link, Hello& hello, WallTime now) {
  if (link.is_greeted) fail(ErrorCode::invalid, "a second hello came");
  if (hello.role != link.far_role) {
    fail(ErrorCode::invalid, "a {} was expected", link.far_role == Role::room ? "room" : "device");
  }
  make_hello(link);  // Ours says how things stood before theirs came, whichever is sent first.
  if (hello.shared_digest == link.greeted_digest) {
    link.shared_feed.start_at(link.greeted_serial);
  } else {
    link.notices.emplace_back(Holds{shared_.state().clock()});
  }
  greet(link, hello, now);
  link.is_greeted = true;
  link.replica = hello.replica;
  if (!link.is_authenticated) link.user = hello.user;
  link.feed = RecordFeed(hello);
}

void Node::make_hello(Link& link) {
  if (link.has_made_hello) return;
  Hello own = hello();
  own.role = role();
  own.replica = replica_;
  own.is_read_only = link.is_read_only;
  own.shared_digest = link.greeted_digest = shared_.digest();
  link.greeted_serial = shared_.end();
  link.unsent_hello = std::move(own);
  link.has_made_hello = true;
}

void Node::receive_shared(Link& link, Message& message) {
  const auto origin = link.far_role == Role::room ? Update::Origin::room : Update::Origin::peer;
  Step step{{Origin::remote}};
  tables_.all_or_nothing([&] {
    if (const auto* state = std::get_if<SharedState>(&message)) {
      link.shared_feed.learn(
          shared_.load({Update::Kind::saved_state, origin, *state->bytes}, watch(step)));
      return;
    }
    for (std::string& bytes : std::get<SharedMessages>(message).messages) {
      link.shared_feed.learn(
          shared_.receive({Update::Kind::message, origin, std::move(bytes)}, watch(step)));
    }
  });
  announce(std::move(step));
}

void Node::refuse_message() { fail(ErrorCode::invalid, "a message is not allowed on this link"); }

Round Node::begin_round(SteadyTime now) {
  presence_.tick(now);
  next_due_ = presence_.next_tick();
  std::vector<Outgoing> outgoing;
  for (auto& [id, link] : links_) {
    auto messages = attempt([&] { return messages_for(id, link, now); });
    if (!messages) {
      outgoing.push_back({id, Goodbye{messages.error()}});
      continue;
    }
    for (Message& message : *messages) outgoing.push_back({id, std::move(message)});
  }
  return {tables_.rows(), tables_.seal(), std::move(outgoing)};
}

std::vector<Message> Node::messages_for(LinkId id, Link& link, SteadyTime now) {
  std::vector<Message> out;
  if (link.custom_bytes > limits::queued_custom_bytes) {
    fail(ErrorCode::too_large, "the client has fallen {} bytes of messages behind",
         link.custom_bytes);
  }
  make_hello(link);
  if (auto own = std::exchange(link.unsent_hello, std::nullopt)) out.emplace_back(std::move(*own));
  if (!link.is_greeted || link.is_congested) return out;
  if (now < link.not_before) {
    if (has_news_for(link)) want_round_at(link.not_before);
    return out;
  }

  for (Message& notice : std::exchange(link.notices, {})) out.push_back(std::move(notice));
  const bool has_all_records = feed_records(link, out);
  const bool is_fed = feed_shared(link, out) && has_all_records;
  auto entries =
      presence_.since(std::exchange(link.presence_sent, presence_.version()), raw(id), now);
  if (!entries.empty()) out.emplace_back(PresenceNews{std::move(entries)});
  for (Value& value : std::exchange(link.customs, {})) out.emplace_back(Custom{std::move(value)});
  link.custom_bytes = 0;
  if (is_fed && link.probe_to_answer > 0)
    out.emplace_back(ProbeAnswer{std::exchange(link.probe_to_answer, 0)});
  if (is_fed && link.probe_sent < wanted_probe(link.far_role)) {
    out.emplace_back(Probe{link.probe_sent = wanted_probe(link.far_role)});
  }
  if (out.empty()) return out;
  link.not_before = now + send_interval();
  if (!is_fed) want_round_at(link.not_before);
  return out;
}

bool Node::feed_shared(Link& link, std::vector<Message>& out) {
  if (link.is_read_only && link.far_role == Role::room) return true;
  crdt::Feed::Batch batch = link.shared_feed.next(shared_, batch_bytes_);
  if (batch.saved_state) out.emplace_back(SharedState{std::move(batch.saved_state)});
  if (!batch.messages.empty()) out.emplace_back(SharedMessages{std::move(batch.messages)});
  return link.shared_feed.is_done(shared_);
}

bool Node::has_news_for(const Link& link) {
  return has_records_for(link) || !link.notices.empty() || !link.customs.empty() ||
         link.probe_to_answer > 0 ||
         (link.shared_feed.is_started() && !link.shared_feed.is_done(shared_)) ||
         link.presence_sent != presence_.version();
}

}  // namespace ferry::engine
