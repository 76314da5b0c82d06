#include "engine/peer_links.hpp"

#include <algorithm>

namespace ferry::engine {
namespace {

constexpr std::string_view peer_path = "/peer";

}  // namespace

bool PeerLinks::is_starting() const {
  return std::ranges::any_of(dials_, [](const auto& entry) { return !entry.second.has_tried; });
}

std::uint16_t PeerLinks::listen(const net::Address& address, const net::PeerKey& key) {
  auto listener = std::make_unique<net::Listener>(
      runtime_.loop(),
      net::ListenOptions{
          .address = address,
          .tls = net::Tls::with_key(key, net::TlsRole::listener),
          .answer = [this](const net::Request& request) { return answer(request); },
          .on_failure = [this](const Error& why) { report(why); },
      });
  const auto held = gate_.lock();
  return listeners_.emplace_back(std::move(listener))->port();
}

net::Reply PeerLinks::answer(const net::Request& request) {
  if (auto refusal = net::refusal_unless_ferry(request)) return *refusal;
  if (request.path != peer_path) return net::Page{net::HttpStatus::not_found, "this is a peer"};
  return net::Upgrade{
      [this](auto connection) { attach(std::move(connection), [](const Error& /*why*/) {}); }};
}

void PeerLinks::dial(const net::Address& address, const net::PeerKey& key) {
  const auto held = gate_.lock();
  Dial& dial = dials_[net::to_string(address)];
  if (dial.dialer && dial.key == key) return;
  driver_.detach(dial.link);
  net::DialOptions options{
      .url = {address, std::string(peer_path)},
      .tls = net::Tls::with_key(key, net::TlsRole::dialer),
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
  dial = {key, std::make_unique<net::Dialer>(runtime_.loop(), std::move(options))};
}

void PeerLinks::hang_up() {
  const auto held = gate_.lock();
  driver_.detach_all(Role::device);
  listeners_.clear();
  dials_.clear();
  report(std::nullopt);
}

LinkId PeerLinks::attach(std::unique_ptr<net::Connection> connection,
                         std::function<void(const Error& why)> after_close) {
  const std::string name = "peer " + connection->remote_address() + ": ";
  return driver_.attach(std::move(connection), Role::device,
                        {.on_greeted =
                             [this, name] {
                               runtime_.log(LogLevel::info, name + "linked");
                               report(std::nullopt);
                             },
                         .on_closed =
                             [this, name, after_close = std::move(after_close)](const Error& why) {
                               report(Error{why.code, name + why.message});
                               after_close(why);
                             }});
}

void PeerLinks::report(std::optional<Error> error) {
  const auto held = gate_.lock();
  if (error && error != error_) runtime_.log(LogLevel::warning, error->message);
  error_ = std::move(error);
  on_change_();
}

}  // namespace ferry::engine
