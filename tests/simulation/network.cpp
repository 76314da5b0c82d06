#include "tests/simulation/network.hpp"

#include "core/failure.hpp"
#include "core/limits.hpp"

namespace ferry::simulation {

using engine::LinkId;

void Network::pass_time(WallTime time) {
  now_ += time;
  for (auto next = links_.begin(); next != links_.end();) {
    const auto& [id, link] = *next++;
    if (link.timeout > now_) continue;
    count("one-way link timed out");
    cut(id);
  }
}

LinkId Network::link(Host& one, Host& other, const std::optional<Grant>& grant) {
  const LinkId id = last_link_ = successor(last_link_);
  const auto end_at = [&](Host& near, Host& far) {
    near.node().open_link(id, far.node().role(),
                          near.node().role() == engine::Role::room ? grant : std::nullopt);
    return End{&near, engine::Channel(near.node().role(), chunking_)};
  };
  links_.emplace(id, Link{{end_at(one, other), end_at(other, one)}});
  return id;
}

std::vector<LinkId> Network::links() const {
  std::vector<LinkId> ids;
  ids.reserve(links_.size());
  for (const auto& [id, link] : links_) ids.push_back(id);
  return ids;
}

bool Network::is_awaiting_frame(LinkId link, std::size_t end) const {
  if (!is_open(link)) return false;
  const End& near = links_.at(link).ends.at(end);
  return !near.inbox.empty() && now_ < near.deaf_from;
}

bool Network::has_frame_for(LinkId link, std::size_t end) const {
  return is_awaiting_frame(link, end) && links_.at(link).ends.at(end).inbox.front().due <= now_;
}

void Network::stall(LinkId link, std::size_t end, bool is_stalled) {
  links_.at(link).ends.at(end).is_stalled = is_stalled;
  tell_of_congestion(link, links_.at(link), end);
}

void Network::deafen(LinkId link, std::size_t end, WallTime from, WallTime timeout) {
  links_.at(link).ends.at(end).deaf_from = from;
  links_.at(link).timeout = timeout;
}

void Network::tell_of_congestion(LinkId id, Link& link, std::size_t end) {
  End& near = link.ends.at(end);
  const bool is_congested = near.is_stalled || near.backlog_bytes >= link.slowness.backlog_bytes;
  if (std::exchange(near.is_congested, is_congested) != is_congested)
    near.host->node().set_congested(id, is_congested);
}

void Network::cut(LinkId link) {
  for (const End& end : links_.at(link).ends) end.host->node().close_link(link);
  links_.erase(link);
}

void Network::isolate(const Host& host) {
  for (const LinkId id : links()) {
    if (&host_at(id, 0) == &host || &host_at(id, 1) == &host) cut(id);
  }
}

void Network::begin_round(Host& host) {
  if (host.has_round()) return;
  host.begin_round(SteadyTime(now_));
  for (auto& [id, link] : links_) {
    for (End& end : link.ends) {
      if (end.host != &host) continue;
      end.was_congested = end.is_congested;
      if (end.is_congested && !end.is_stalled) count("round without a congested link");
    }
  }
}

void Network::commit_round(Host& host) {
  for (const auto& [id, message] : host.commit_round()) {
    const auto link = links_.find(id);
    if (link != links_.end())
      send(id, link->second, link->second.ends[0].host == &host ? 0 : 1, message);
  }
}

void Network::send(LinkId id, Link& link, std::size_t near, const engine::Message& message) {
  End& sender = link.ends.at(near);
  require(!sender.was_congested || std::holds_alternative<engine::Hello>(message) ||
              std::holds_alternative<engine::Goodbye>(message),
          "a congested link was given more to send");
  for (engine::Frame& frame : sender.channel.encode(message)) {
    bytes_sent_ += frame.bytes.size();
    sender.backlog_bytes += frame.bytes.size();
    sender.busy_until =
        std::max(sender.busy_until, now_) + link.slowness.time_per_byte * std::ssize(frame.bytes);
    link.ends.at(1 - near).inbox.push_back(
        {std::move(frame.bytes), sender.busy_until + link.slowness.delay});
  }
  tell_of_congestion(id, link, near);
}

bool Network::flush(Host& host) {
  const std::uint64_t before = bytes_sent_;
  commit_round(host);
  begin_round(host);
  commit_round(host);
  return bytes_sent_ > before;
}

bool Network::deliver(LinkId link, std::size_t end) {
  if (!has_frame_for(link, end)) return false;
  Link& carrier = links_.at(link);
  End& near = carrier.ends.at(end);
  End& far = carrier.ends.at(1 - end);
  const std::string frame = std::move(near.inbox.front().bytes);
  near.inbox.pop_front();
  far.backlog_bytes -= frame.size();
  tell_of_congestion(link, carrier, 1 - end);
  try {
    auto message = near.channel.decode(frame).message;
    if (!message) return true;
    if (const auto* goodbye = std::get_if<engine::Goodbye>(&*message)) throw Failure(goodbye->why);
    if (on_message) on_message(*message);
    near.host->receive(link, std::move(*message), now_);
    if (carrier.slowness.delay > WallTime{}) count("message over a slow link");
    if (far.deaf_from <= now_) count("message over a one-way link");
  } catch (const Failure& failure) {
    errors_.push_back(failure.error());
    cut(link);
  }
  return true;
}

void Network::settle() {
  constexpr int most_turns = 10'000;
  for (int turn = 0; turn < most_turns; ++turn) {
    pass_time(limits::room_batch_interval);
    bool is_busy = false;
    for (const LinkId id : links()) {
      for (const std::size_t end : {0U, 1U}) {
        if (is_open(id)) is_busy |= take_turn(id, end);
      }
    }
    if (!is_busy) return;
  }
  throw Violation("the links never went quiet");
}

bool Network::take_turn(LinkId link, std::size_t end) {
  Host& host = host_at(link, end);
  const auto awaits_retry = [&] { return host.has_failed_round() && !host.is_losing_power(); };
  bool is_busy = awaits_retry();
  is_busy |= flush(host);
  while (deliver(link, 1 - end)) is_busy = true;
  return is_busy || awaits_retry() || is_awaiting_frame(link, 1 - end);
}

void Network::count(std::string_view path) const {
  if (coverage != nullptr) ++(*coverage)[path];
}

}  // namespace ferry::simulation
