#include "engine/peer_links.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

#include "core/failure.hpp"
#include "core/limits.hpp"

namespace ferry::engine {
namespace {

using Way = LinkedPeer::Way;

constexpr std::string_view peer_path = "/peer";
/// The query of a dialler that discovery has sent.
constexpr std::string_view found_query = "lan";

}  // namespace

bool PeerLinks::is_starting() const {
  return std::ranges::any_of(dials_, [](const auto& entry) { return !entry.second.has_tried; }) ||
         (lan_ && lan_->is_starting());
}

std::uint16_t PeerLinks::listen(const net::Address& address, const net::PeerKey& key) {
  auto listener = new_listener(address, key);
  const auto held = gate_.lock();
  const std::uint16_t port = listener->port();
  doors_.push_back({{address.host, port}, key, std::move(listener)});
  return port;
}

std::uint16_t PeerLinks::join_lan(std::optional<net::Address> address, const net::PeerKey& key,
                                  std::shared_ptr<Discovery> discovery) {
  const auto held = gate_.lock();
  lan_place_.reset();
  LanPlace place{std::move(address), key, std::move(discovery)};
  const std::uint16_t port = enter_lan(place);
  lan_place_ = std::move(place);
  return port;
}

std::uint16_t PeerLinks::enter_lan(const LanPlace& place) {
  leave_lan();
  std::optional<net::Address> address = place.address;
  const net::PeerKey& key = place.key;
  if (!address) {
    // That takes IPv4 too, but not every system has IPv6.
    lan_listener_ = attempt([&] { return new_listener({"::"}, key); }).value_or(nullptr);
    address = {lan_listener_ ? "::" : "0.0.0.0"};
  }
  if (!lan_listener_) lan_listener_ = new_listener(*address, key);
  address->port = lan_listener_->port();
  lan_ = std::make_unique<Lan>(runtime_, *this, key, node_.replica(), *address, place.discovery);
  on_change_();
  return address->port;
}

std::unique_ptr<net::Listener> PeerLinks::new_listener(const net::Address& address,
                                                       const net::PeerKey& key) {
  return std::make_unique<net::Listener>(
      runtime_.loop(),
      net::ListenOptions{
          .address = address,
          .tls = net::Tls::with_key(key, net::TlsRole::listener),
          .answer = [this](const net::Request& request) { return answer(request); },
          .on_failure = [this](const Error& why) { report(why); },
      });
}

net::Reply PeerLinks::answer(const net::Request& request) {
  if (auto refusal = net::refusal_unless_ferry(request)) return *refusal;
  if (request.path != peer_path) return net::Page{net::HttpStatus::not_found, "this is a peer"};
  const Way way = request.query == found_query ? Way::accepted : Way::by_app;
  return net::Upgrade{[this, way](auto connection) {
    const LinkId link = attach_for(std::move(connection), {way});
    if (way == Way::accepted && found_.size() > limits::lan_links) close_spare(link);
  }};
}

void PeerLinks::dial(const net::Address& address, const net::PeerKey& key) {
  const auto held = gate_.lock();
  Dial& dial = dials_[net::to_string(address)];
  if (dial.dialer && dial.key == key) return;
  dial.address = address;
  dial.key = key;
  start_dial(dial);
}

void PeerLinks::start_dial(Dial& dial) {
  driver_.detach(dial.link);
  linked_.erase(dial.link);
  net::DialOptions options{
      .url = {dial.address, std::string(peer_path)},
      .tls = net::Tls::with_key(dial.key, net::TlsRole::dialer),
      .on_connection =
          [this, &dial](auto connection) {
            const auto attaching = gate_.lock();
            dial.has_tried = true;
            dial.link = attach(std::move(connection),
                               [&dial](const Error& /*why*/) { dial.dialer->redial(); });
          },
      .on_failure =
          [this, &dial](const Error& why) {
            const auto failing = gate_.lock();
            dial.has_tried = true;
            report(why);
          },
      .seed = random_number(),
  };
  dial.dialer = std::make_unique<net::Dialer>(runtime_.loop(), std::move(options));
  dial.has_tried = false;
}

void PeerLinks::hang_up() {
  const auto held = gate_.lock();
  pause();
  doors_.clear();
  dials_.clear();
  lan_place_.reset();
}

void PeerLinks::pause() {
  const auto held = gate_.lock();
  leave_lan();
  driver_.detach_all(Role::device);
  linked_.clear();
  for (Door& door : doors_) door.listener.reset();
  for (auto& [address, dial] : dials_) dial.dialer.reset();
  report(std::nullopt);
}

void PeerLinks::restart() {
  const auto held = gate_.lock();
  for (auto& [address, dial] : dials_) start_dial(dial);
  Result<> outcome;
  const auto try_to = [&](const auto& bind) {
    if (Result<> bound = attempt(bind); !bound) outcome = std::move(bound);
  };
  for (Door& door : doors_) {
    if (!door.listener) try_to([&] { door.listener = new_listener(door.address, door.key); });
  }
  if (lan_place_) try_to([this] { enter_lan(*lan_place_); });
  report(outcome ? std::nullopt : std::optional(outcome.error()));
  outcome.value();
}

void PeerLinks::leave_lan() {
  lan_.reset();
  lan_listener_.reset();
  for (const LinkId link : std::exchange(found_, {})) {
    driver_.detach(link);
    linked_.erase(link);
  }
  on_change_();
}

LinkId PeerLinks::attach(std::unique_ptr<net::Connection> connection,
                         std::function<void(const Error& why)> after_close) {
  return attach_for(std::move(connection), {.after_close = std::move(after_close)});
}

net::Url PeerLinks::url_of_found(const net::Address& address) {
  return {address, std::string(peer_path), std::string(found_query)};
}

void PeerLinks::attach_found(std::unique_ptr<net::Connection> connection, Met on_met) {
  attach_for(std::move(connection), {Way::dialled, std::move(on_met)});
}

void PeerLinks::close_spare(LinkId link) {
  driver_.dismiss(link, {ErrorCode::closed, "the link is not needed"});
}

LinkId PeerLinks::attach_for(std::unique_ptr<net::Connection> connection, Purpose purpose) {
  const auto link =
      std::make_shared<Attached>(Attached{std::move(purpose), connection->remote_address()});
  link->id =
      driver_.attach(std::move(connection), Role::device,
                     {.on_greeted = [this, link] { on_greeted(*link); },
                      .on_closed = [this, link](const Error& why) { on_closed(*link, why); }});
  if (link->purpose.way != Way::by_app) found_.insert(link->id);
  return link->id;
}

void PeerLinks::on_greeted(const Attached& link) {
  const ReplicaId replica = node_.replica_at(link.id);
  const Way way = link.purpose.way;
  const std::string host =
      way == Way::by_app ? "" : link.address.substr(0, link.address.rfind(':'));
  linked_[link.id] = {replica, way, host.starts_with('[') ? host.substr(1, host.size() - 2) : host,
                      std::chrono::steady_clock::now()};
  runtime_.log(LogLevel::info, fmt::format("peer {}: linked", link.address));
  if (link.purpose.on_met) link.purpose.on_met(replica);
  if (lan_) lan_->on_linked();
  report(std::nullopt);
}

void PeerLinks::on_closed(const Attached& link, const Error& why) {
  found_.erase(link.id);
  if (const auto ended = linked_.extract(link.id)) {
    if (lan_) lan_->on_unlinked(ended.mapped());
  } else if (link.purpose.on_met) {
    link.purpose.on_met(std::nullopt);
  }
  const std::string news = fmt::format("peer {}: {}", link.address, why.message);
  if (link.purpose.way != Way::by_app && why.code == ErrorCode::closed) {
    runtime_.log(LogLevel::debug, news);
  } else {
    report(Error{why.code, news});
  }
  if (link.purpose.after_close) link.purpose.after_close(why);
}

void PeerLinks::report(std::optional<Error> error) {
  const auto held = gate_.lock();
  if (error && error != error_) runtime_.log(LogLevel::warning, error->message);
  error_ = std::move(error);
  on_change_();
}

}  // namespace ferry::engine
