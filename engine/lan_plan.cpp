#include "engine/lan_plan.hpp"

#include <algorithm>
#include <chrono>

#include <string_view>
#include <utility>

#include "core/limits.hpp"

namespace ferry::engine {
namespace {

using Way = LinkedPeer::Way;

/// The answers to one question come within this time. Dialling the first would make spare links.
constexpr std::chrono::milliseconds gathering_time{150};
/// The higher replica of two waits this long, so that they seldom dial each other at once.
constexpr std::chrono::milliseconds head_start{300};

std::string without_zone(std::string_view host) {
  return std::string(host.substr(0, host.find('%')));
}

}  // namespace

LanPlan::Member& LanPlan::member(ReplicaId peer) {
  return members_.try_emplace(peer, raw(self_) - raw(peer)).first->second;
}

void LanPlan::learn(ReplicaId peer, std::vector<net::Address> addresses, SteadyTime now) {
  if (peer == self_ || (members_.size() >= limits::lan_peers && !members_.contains(peer))) return;
  if (addresses.size() > limits::lan_addresses) addresses.resize(limits::lan_addresses);
  Member& known = member(peer);
  for (const net::Address& old : known.addresses) known.former_hosts[without_zone(old.host)] = now;
  for (const net::Address& address : addresses)
    known.former_hosts.erase(without_zone(address.host));

  // A new best address deserves a try of its own, with no backoff.
  if (!addresses.empty() && (known.addresses.empty() || addresses[0] != known.addresses[0])) {
    known.failures = 0;
    known.is_being_dialled = false;
    known.not_before = now + gathering_time;
    if (peer < self_ || known.link) known.not_before += head_start;
  }
  known.addresses = std::move(addresses);
}

void LanPlan::dial_ended(ReplicaId peer, bool has_linked, SteadyTime now) {
  Member& known = member(peer);
  known.is_being_dialled = false;
  known.failures = has_linked ? 0 : known.failures + 1;
  if (has_linked) return;
  known.not_before =
      known.failures < known.addresses.size() ? now : now + known.backoff.next_delay();
}

void LanPlan::link_ended(const LinkedPeer& link, SteadyTime now) {
  Member& known = member(link.replica);
  known.backoff.connection_ended(now - link.since);
  known.not_before = now + known.backoff.next_delay();
  if (link.replica < self_) known.not_before += head_start;
}

LanPlan::Steps LanPlan::plan(const LinkedPeers& links, SteadyTime now) {
  Steps steps;
  take_stock(links, steps);
  const std::set<ReplicaId> wanted = neighbours();
  for (const ReplicaId replica : wanted) {
    Member& peer = members_.at(replica);
    if (peer.link && !peer.has_moved) continue;
    steps.is_starting |= !peer.link && peer.failures == 0;
    if (peer.is_being_dialled) continue;
    if (now < peer.not_before) {
      steps.next = std::min(steps.next.value_or(peer.not_before), peer.not_before);
      continue;
    }
    peer.is_being_dialled = true;
    steps.dials.push_back({replica, peer.addresses[peer.failures % peer.addresses.size()]});
  }

  // Only its dialler gives up a link, since the other end may see another ring and want it.
  for (const auto& [replica, peer] : members_) {
    if (!steps.is_starting && peer.link && !wanted.contains(replica) &&
        links.at(*peer.link).way == Way::dialled) {
      steps.closes.push_back(*peer.link);
    }
  }
  return steps;
}

void LanPlan::take_stock(const LinkedPeers& links, Steps& steps) {
  for (auto& [replica, peer] : members_) peer.link.reset();
  for (const auto& [id, link] : links) keep_one_link(member(link.replica), links, id, steps);

  std::erase_if(members_, [&](const auto& entry) {
    const Member& peer = entry.second;
    return peer.addresses.empty() && (!peer.link || links.at(*peer.link).way == Way::by_app);
  });
  for (auto& [replica, peer] : members_) {
    const LinkedPeer* link = peer.link ? &links.at(*peer.link) : nullptr;
    std::erase_if(peer.former_hosts, [&](const auto& former) {
      return link == nullptr || link->way == Way::by_app ||
             former.first != without_zone(link->host) || former.second < link->since;
    });
    peer.has_moved = !peer.former_hosts.empty() && !peer.addresses.empty();
    if (link != nullptr && !peer.has_moved) peer.failures = 0;
  }
}

// The newer link stays, because a peer that dials again has lost the older. If two are of about one
// age, the two ends may differ on which that is, so the lower replica decides.
void LanPlan::keep_one_link(Member& peer, const LinkedPeers& links, LinkId other,
                            Steps& steps) const {
  LinkId kept = peer.link.value_or(other);
  const auto merit = [&](LinkId id) {
    return std::pair(links.at(id).way == Way::by_app, links.at(id).since);
  };
  if (merit(other) > merit(kept)) std::swap(kept, other);
  peer.link = kept;
  const LinkedPeer& spare = links.at(other);
  if (other == kept || spare.way == Way::by_app) return;
  if (self_ < spare.replica || links.at(kept).since - spare.since > limits::lan_handshake_time) {
    steps.closes.push_back(other);
  }
}

/// Those that cannot be reached are still wanted, but do not count towards the few on each side.
std::set<ReplicaId> LanPlan::neighbours() const {
  std::vector<ReplicaId> ring;
  ring.reserve(members_.size());
  for (const auto& [replica, peer] : members_) ring.push_back(replica);
  std::ranges::rotate(ring, std::ranges::upper_bound(ring, self_));

  std::set<ReplicaId> wanted;
  for (int side = 0; side < 2; ++side) {
    std::size_t reachable = 0;
    for (auto next = ring.begin(); next != ring.end() && reachable < limits::lan_reach; ++next) {
      wanted.insert(*next);
      if (members_.at(*next).failures == 0) ++reachable;
    }
    std::ranges::reverse(ring);
  }
  return wanted;
}

}  // namespace ferry::engine
