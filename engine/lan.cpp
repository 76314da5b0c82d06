#include "engine/lan.hpp"

#include <chrono>
#include <mutex>
#include <string_view>
#include <utility>
#include <vector>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "engine/peer_links.hpp"
#include "net/mdns/discovery.hpp"
#include "net/service_name.hpp"

namespace ferry::engine {
namespace {

SteadyTime now() { return std::chrono::steady_clock::now(); }

std::shared_ptr<Discovery> built_in_discovery() {
#ifdef FERRY_MDNS
  return net::make_multicast_discovery();
#else
  fail(ErrorCode::network, "this build has no multicast DNS, and the app gave no discovery");
#endif
}

/// Leaves out whatever is not an address.
std::vector<net::Address> parse_addresses(const std::vector<std::string>& texts) {
  std::vector<net::Address> addresses;
  for (const std::string& text : texts) {
    if (auto address = attempt([&] { return net::parse_address(text); }))
      addresses.push_back(std::move(*address));
  }
  return addresses;
}

}  // namespace

/// Brings a discovery's news to the network thread, for as long as the `Lan` lives.
class Lan::Mailbox : public std::enable_shared_from_this<Mailbox> {
 public:
  explicit Mailbox(Lan& lan) : lan_(&lan) {}

  void post(std::function<void(Lan&)> work) {
    const std::scoped_lock lock(mutex_);
    if (lan_ == nullptr) return;
    lan_->runtime_.loop().post([self = shared_from_this(), work = std::move(work)] {
      if (self->lan_ == nullptr) return;
      const auto held = self->lan_->peers_.lock();
      work(*self->lan_);
    });
  }

  /// On the network thread.
  void close() {
    const std::scoped_lock lock(mutex_);
    lan_ = nullptr;
  }

 private:
  std::mutex mutex_;
  Lan* lan_;
};

Lan::Lan(Runtime& runtime, PeerLinks& peers, const net::PeerKey& key, ReplicaId self,
         const net::Address& address, std::shared_ptr<Discovery> discovery)
    : runtime_(runtime),
      peers_(peers),
      key_(key),
      tls_(net::Tls::with_key(key, net::TlsRole::dialer)),
      plan_(self),
      timer_(runtime.loop()),
      mailbox_(std::make_shared<Mailbox>(*this)),
      discovery_(std::move(discovery)) {
  const Result<> started = attempt(
      [&] {
        if (!discovery_) discovery_ = built_in_discovery();
        discovery_->start({net::service_name(key, self), address.host, address.port}, events());
      },
      ErrorCode::aborted);
  if (!started) set_error(started.error());
}

Lan::~Lan() {
  mailbox_->close();
  if (discovery_) std::ignore = attempt([this] { discovery_->stop(); });
}

Discovery::Events Lan::events() const {
  return {
      .is_wanted =
          [key = key_](std::string_view name) { return net::replica_named(key, name).has_value(); },
      .on_service =
          [key = key_, mailbox = mailbox_](std::string_view name,
                                           const std::vector<std::string>& addresses) {
            const std::optional<ReplicaId> peer = net::replica_named(key, name);
            if (!peer) return;
            mailbox->post([peer, parsed = parse_addresses(addresses)](Lan& lan) {
              lan.plan_.learn(*peer, parsed, now());
              lan.plan_soon();
            });
          },
      .on_error =
          [mailbox = mailbox_](const std::optional<Error>& error) {
            mailbox->post([error](Lan& lan) {
              lan.set_error(error);
              lan.peers_.note_change();
            });
          },
  };
}

void Lan::set_error(const std::optional<Error>& error) {
  if (std::exchange(error_, error) == error) return;
  if (error) {
    runtime_.log(LogLevel::warning, "peers can only be dialled by address: " + error->message);
  } else {
    runtime_.log(LogLevel::info, "peers can be found again");
  }
}

void Lan::on_unlinked(const LinkedPeer& link) {
  plan_.link_ended(link, now());
  plan_soon();
}

// Not at once, because a link cannot be closed from inside one of its own events.
void Lan::plan_soon() {
  if (std::exchange(is_plan_due_, true)) return;
  timer_.start({}, [this] { follow_plan(); });
}

void Lan::follow_plan() {
  const auto held = peers_.lock();
  is_plan_due_ = false;
  const LanPlan::Steps steps = plan_.plan(peers_.linked(), now());
  is_starting_ = steps.is_starting;
  if (steps.next) {
    timer_.start(std::chrono::ceil<std::chrono::microseconds>(*steps.next - now()),
                 [this] { follow_plan(); });
  }
  for (const LanPlan::Dial& each : steps.dials) dial(each);
  for (const LinkId link : steps.closes) peers_.close_spare(link);
  peers_.note_change();
}

void Lan::dial(const LanPlan::Dial& dial) {
  const ReplicaId peer = dial.peer;
  const auto on_connection = [this, peer](std::unique_ptr<net::Connection> connection) {
    dialers_.erase(peer);
    peers_.attach_found(std::move(connection),
                        lifeline_.guard([this, peer](std::optional<ReplicaId> met) {
                          end_dial(peer, met == peer);
                        }));
  };
  const auto on_failure = [this, peer](const Error& why) {
    dialers_.erase(peer);
    peers_.report(why);
    end_dial(peer, false);
  };
  dialers_[peer] = std::make_unique<net::Dialer>(
      runtime_.loop(), net::DialOptions{.url = PeerLinks::url_of_found(dial.address),
                                        .tls = tls_,
                                        .on_connection = on_connection,
                                        .on_failure = on_failure,
                                        .timing = {.handshake_time = limits::lan_handshake_time}});
}

void Lan::end_dial(ReplicaId peer, bool has_linked) {
  plan_.dial_ended(peer, has_linked, now());
  plan_soon();
}

}  // namespace ferry::engine
