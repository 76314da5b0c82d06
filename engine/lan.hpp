#pragma once

#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <string>

#include <ferry/discovery.hpp>

#include "engine/lan_plan.hpp"
#include "engine/runtime.hpp"
#include "net/dialer.hpp"
#include "net/lifeline.hpp"

namespace ferry::engine {

class PeerLinks;

/// A device's place on a LAN: it runs a discovery, and makes and closes the links that its plan
/// calls for. It is changed on the network thread, and read under the gate.
class Lan {
 public:
  /// `address` is where the device listens. With no `discovery`, it uses multicast DNS.
  Lan(Runtime& runtime, PeerLinks& peers, const net::PeerKey& key, ReplicaId self,
      const net::Address& address, std::shared_ptr<Discovery> discovery);
  Lan(const Lan&) = delete;
  Lan& operator=(const Lan&) = delete;
  ~Lan();

  bool is_starting() const { return is_starting_; }
  const std::optional<Error>& error() const { return error_; }

  void on_linked() { plan_soon(); }
  void on_unlinked(const LinkedPeer& link);

 private:
  class Mailbox;

  Discovery::Events events() const;
  void set_error(const std::optional<Error>& error);
  void plan_soon();
  void follow_plan();
  void dial(const LanPlan::Dial& dial);
  void end_dial(ReplicaId peer, bool has_linked);

  Runtime& runtime_;
  PeerLinks& peers_;
  net::PeerKey key_;
  net::Tls tls_;
  LanPlan plan_;
  net::Timer timer_;
  std::map<ReplicaId, std::unique_ptr<net::Dialer>> dialers_;
  bool is_plan_due_ = false;
  bool is_starting_ = false;
  std::optional<Error> error_;
  std::shared_ptr<Mailbox> mailbox_;
  std::shared_ptr<Discovery> discovery_;
  net::Lifeline lifeline_;
};

}  // namespace ferry::engine
