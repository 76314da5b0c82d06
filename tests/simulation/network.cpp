#include "tests/simulation/network.hpp"

#include "core/failure.hpp"

namespace ferry::simulation {

using engine::LinkId;

LinkId Network::link(Host& one, Host& other, const std::optional<Grant>& grant) {
  const LinkId id = last_link_ = successor(last_link_);
  const auto end_at = [&](Host& near, Host& far) {
    near.node().open_link(id, far.node().role(),
                          near.node().role() == engine::Role::room ? grant : std::nullopt);
    return End{&near, engine::Channel(near.node().role(), chunking_)};
  };
  links_.emplace(id, std::array{end_at(one, other), end_at(other, one)});
  return id;
}

std::vector<LinkId> Network::links() const {
  std::vector<LinkId> ids;
  ids.reserve(links_.size());
  for (const auto& [id, ends] : links_) ids.push_back(id);
  return ids;
}

void Network::cut(LinkId link) {
  for (const End& end : links_.at(link)) end.host->node().close_link(link);
  links_.erase(link);
}

void Network::isolate(const Host& host) {
  for (const LinkId id : links()) {
    if (&host_at(id, 0) == &host || &host_at(id, 1) == &host) cut(id);
  }
}

void Network::begin_round(Host& host) {
  if (!host.has_round()) host.begin_round(SteadyTime(now_));
}

void Network::commit_round(Host& host) {
  for (const engine::Outgoing& outgoing : host.commit_round()) {
    const auto link = links_.find(outgoing.link);
    if (link == links_.end()) continue;
    auto& ends = link->second;
    const std::size_t near = ends[0].host == &host ? 0 : 1;
    for (engine::Frame& frame : ends[near].channel.encode(outgoing.message)) {
      bytes_sent_ += frame.bytes.size();
      ends[1 - near].inbox.push_back(std::move(frame.bytes));
    }
  }
}

bool Network::flush(Host& host) {
  const std::uint64_t before = bytes_sent_;
  commit_round(host);
  begin_round(host);
  commit_round(host);
  return bytes_sent_ > before;
}

bool Network::deliver(LinkId link, std::size_t end) {
  const auto ends = links_.find(link);
  if (ends == links_.end() || ends->second[end].inbox.empty()) return false;
  auto& [host, channel, inbox] = ends->second[end];
  const std::string frame = std::move(inbox.front());
  inbox.pop_front();
  try {
    auto message = channel.decode(frame).message;
    if (!message) return true;
    if (const auto* goodbye = std::get_if<engine::Goodbye>(&*message)) throw Failure(goodbye->why);
    if (on_message) on_message(*message);
    host->receive(link, std::move(*message), now_);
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
        if (links_.contains(id)) is_busy |= flush(host_at(id, end));
        while (deliver(id, 1 - end)) is_busy = true;
      }
    }
    if (!is_busy) return;
  }
  throw Violation("the links never went quiet");
}

}  // namespace ferry::simulation
