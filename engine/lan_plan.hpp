#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <vector>

#include "core/ids.hpp"
#include "engine/round.hpp"
#include "net/address.hpp"
#include "net/backoff.hpp"

namespace ferry::engine {

/// A link on which a peer has said hello.
struct LinkedPeer {
  /// `by_app` is any link that discovery did not bring about. Those are never closed for it.
  enum class Way : std::uint8_t { by_app, dialled, accepted };

  ReplicaId replica{};
  Way way = Way::by_app;
  std::string host;  ///< The peer's end of it.
  SteadyTime since;
};

using LinkedPeers = std::map<LinkId, LinkedPeer>;

/// Decides which of a LAN's devices to link to. It does no I/O and reads no clock.
///
/// The devices form a ring in the order of their replicas, and each wants a link to the nearest few
/// on either side that it can reach. Both ends may dial, so it is enough if one can.
class LanPlan {
 public:
  struct Dial {
    ReplicaId peer{};
    net::Address address;
  };

  struct Steps {
    std::vector<Dial> dials;  ///< Each takes the place of any earlier one to its peer.
    std::vector<LinkId> closes;
    std::optional<SteadyTime> next;  ///< When to ask again, if nothing happens before then.
    /// Whether a peer that is wanted has no link yet, and has not failed.
    bool is_starting = false;
  };

  explicit LanPlan(ReplicaId self) : self_(self) {}

  /// A peer now has these addresses, the best first; none if it is no longer announced.
  void learn(ReplicaId peer, std::vector<net::Address> addresses, SteadyTime now);
  /// The dial to a peer is over, whether or not it made a link.
  void dial_ended(ReplicaId peer, bool has_linked, SteadyTime now);
  void link_ended(const LinkedPeer& link, SteadyTime now);

  /// The caller must take these steps.
  Steps plan(const LinkedPeers& links, SteadyTime now);

 private:
  struct Member {
    explicit Member(std::uint64_t seed) : backoff(seed) {}

    std::vector<net::Address> addresses;
    /// When each host that it had was withdrawn. A link to one is probably dead.
    std::map<std::string, SteadyTime> former_hosts;
    std::size_t failures = 0;  ///< In a row. This also picks the next address.
    bool is_being_dialled = false;
    SteadyTime not_before;
    net::Backoff backoff;

    /// These two are as of the latest plan.
    std::optional<LinkId> link;
    bool has_moved = false;
  };

  Member& member(ReplicaId peer);
  void take_stock(const LinkedPeers& links, Steps& steps);
  void keep_one_link(Member& peer, const LinkedPeers& links, LinkId other, Steps& steps) const;
  std::set<ReplicaId> neighbours() const;

  ReplicaId self_;
  std::map<ReplicaId, Member> members_;
};

}  // namespace ferry::engine
