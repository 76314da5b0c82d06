#include "engine/node.hpp"

#include "core/failure.hpp"

namespace ferry::engine {

void Node::receive(LinkId id, Message message, WallTime now) {
  Link& link = links_.at(id);
  if (auto* hello = std::get_if<Hello>(&message)) {
    receive_hello(link, *hello, now);
  } else if (!link.is_greeted) {
    fail(ErrorCode::invalid, "a message came before the hello");
  } else if (const auto* probe = std::get_if<Probe>(&message)) {
    link.probe_to_answer = probe->number;
  } else if (const auto* answer = std::get_if<ProbeAnswer>(&message)) {
    link.probe_answered = std::min(answer->number, link.probe_sent);
  } else if (std::holds_alternative<Repair>(message)) {
    link.feed.learn_of_damage();
  } else {
    handle(link, message, now);
  }
}

void Node::receive_hello(Link& link, Hello& hello, WallTime now) {
  if (link.is_greeted) fail(ErrorCode::invalid, "a second hello came");
  if (hello.role != link.far_role) {
    fail(ErrorCode::invalid, "a {} was expected", link.far_role == Role::room ? "room" : "device");
  }
  make_hello(link);  // Ours says how things stood before theirs came, whichever is sent first.
  greet(link, hello, now);
  link.is_greeted = true;
  link.replica = hello.replica;
  link.user = hello.user;
  link.feed = RecordFeed(hello);
}

void Node::make_hello(Link& link) {
  if (!link.has_made_hello) link.unsent_hello = hello();
  link.has_made_hello = true;
}

void Node::refuse_message() { fail(ErrorCode::invalid, "a message is not allowed on this link"); }

Round Node::begin_round(SteadyTime now) {
  next_due_.reset();
  std::vector<Outgoing> outgoing;
  for (auto& [id, link] : links_) {
    auto messages = attempt([&] { return messages_for(link, now); });
    if (!messages) {
      outgoing.push_back({id, Goodbye{messages.error()}});
      continue;
    }
    for (Message& message : *messages) outgoing.push_back({id, std::move(message)});
  }
  return {tables_.rows(), tables_.seal(), std::move(outgoing)};
}

std::vector<Message> Node::messages_for(Link& link, SteadyTime now) {
  std::vector<Message> out;
  if (link.custom_bytes > limits::queued_custom_bytes) {
    fail(ErrorCode::too_large, "the client has fallen {} bytes of messages behind",
         link.custom_bytes);
  }
  make_hello(link);
  if (auto own = std::exchange(link.unsent_hello, std::nullopt)) out.emplace_back(std::move(*own));
  if (!link.is_greeted || link.is_congested) return out;
  if (now < link.not_before) {
    if (has_news_for(link))
      next_due_ = std::min(next_due_.value_or(link.not_before), link.not_before);
    return out;
  }

  for (Message& notice : std::exchange(link.notices, {})) out.push_back(std::move(notice));
  const bool is_fed = feed(link, out);
  for (Value& value : std::exchange(link.customs, {})) out.emplace_back(Custom{std::move(value)});
  link.custom_bytes = 0;
  if (is_fed && link.probe_to_answer > 0) {
    out.emplace_back(ProbeAnswer{std::exchange(link.probe_to_answer, 0)});
  }
  if (!out.empty()) link.not_before = now + send_interval();
  return out;
}

}  // namespace ferry::engine
