// The part of `DocumentCore` that makes links, ends them and waits for them.

#include "core/utf8.hpp"
#include "engine/app_link.hpp"
#include "engine/document_core.hpp"
#include "engine/room_name.hpp"

namespace ferry::engine {

PeerLink DocumentCore::open_link(Transport transport) {
  if (!transport.send) fail(ErrorCode::invalid, "the transport has no function to send with");
  const auto link = std::make_shared<AppLink>(shared_from_this(), runtime_, std::move(transport));
  add_link([&] {
    peers_.attach(link->connection(), [link](const Error& why) { link->note_cause(why); });
  });
  return PeerLink(link);
}

void DocumentCore::on_network_thread(const std::function<void()>& work) {
  gate_.enter().unlock();
  runtime_.loop().run_and_wait(work);
}

void DocumentCore::change_links(const std::function<void()>& change) {
  on_network_thread([&] {
    const auto held = gate_.enter();
    change();
  });
}

void DocumentCore::add_link(const std::function<void()>& add) {
  change_links([&] {
    refuse_if_suspended();
    add();
  });
}

void DocumentCore::refuse_if_suspended() const {
  if (is_suspended_) fail(ErrorCode::misuse, "the document is suspended");
}

void DocumentCore::connect(std::string_view url, ConnectOptions options) {
  const net::Url parsed = net::parse_url(url);
  const auto name = room_name_in(parsed.path);
  if (!name)
    fail(ErrorCode::invalid, "a room's address ends in /rooms/NAME, not {}",
         in_quotes(parsed.path));
  require_room_name(*name);
  auto tls = RoomLink::tls_for(parsed, options);
  add_link([&] {
    if (const auto same = attempt([&] { require_same_room(node_.room_name(), *name); }); same) {
      room_.connect(parsed, std::move(tls), std::move(options.token));
    } else {
      room_.refuse(same.error());
    }
  });
}

void DocumentCore::disconnect() {
  change_links([this] { room_.disconnect(); });
}

std::uint16_t DocumentCore::listen(std::string_view address, const PeerOptions& options) {
  const net::Address parsed = net::parse_address(address);
  const net::PeerKey key = net::derive_peer_key(options.key);
  std::uint16_t port = 0;
  add_link([&] { port = peers_.listen(parsed, key); });
  return port;
}

void DocumentCore::dial(std::string_view address, const PeerOptions& options) {
  const net::Address parsed = net::parse_address(address);
  if (parsed.port == 0) fail(ErrorCode::invalid, "port 0 cannot be dialled");
  const net::PeerKey key = net::derive_peer_key(options.key);
  add_link([&] { peers_.dial(parsed, key); });
}

std::uint16_t DocumentCore::join_lan(const LanOptions& options) {
  std::optional<net::Address> address;
  if (!options.address.empty()) address = net::parse_address(options.address);
  if (address && address->host == "localhost") address->host = "127.0.0.1";
  if (address && !net::is_ip_address(address->host)) {
    fail(ErrorCode::invalid, "only an IP address can be announced, not {}",
         in_quotes(address->host));
  }
  const net::PeerKey key = net::derive_peer_key(options.key);
  std::uint16_t port = 0;
  add_link([&] { port = peers_.join_lan(address, key, options.discovery); });
  return port;
}

void DocumentCore::hang_up() {
  change_links([this] { peers_.hang_up(); });
}

void DocumentCore::wait_for_room(std::chrono::milliseconds timeout) {
  auto held = gate_.enter();
  const std::uint64_t probe = node_.probe(Role::room);
  driver_.hurry();
  const bool is_done = gate_.wait_until(held, deadline_after(timeout), [&] {
    refuse_if_suspended();
    if (room_.state() == RoomState::offline)
      fail(ErrorCode::network, "the document is not connected to a room");
    if (room_.state() == RoomState::refused) throw Failure(room_.error().value_or(Error()));
    if (const auto& error = driver_.storage_error(); error && error->code == ErrorCode::damaged)
      throw Failure(*error);
    return node_.is_answered(Role::room, probe) && !node_.needs_repair();
  });
  if (!is_done) time_out("the room", room_.error());
}

void DocumentCore::wait_for_peers(std::chrono::milliseconds timeout) {
  auto held = gate_.enter();
  const SteadyTime deadline = deadline_after(timeout);
  // Twice, so that what one peer sent during the first round trip has reached the others.
  for (int trip = 0; trip < 2; ++trip) {
    const std::uint64_t probe = node_.probe(Role::device);
    driver_.hurry();
    const bool is_done = gate_.wait_until(held, deadline, [&] {
      refuse_if_suspended();
      if (!peers_.is_active() && !node_.has_link(Role::device))
        fail(ErrorCode::network, "the document is neither dialling nor listening");
      return !peers_.is_starting() && node_.is_answered(Role::device, probe);
    });
    if (!is_done) time_out("peers", peers_.error() ? peers_.error() : peers_.lan_error());
  }
}

void DocumentCore::suspend() {
  // As in `close`, the first flush puts the last edits on their way.
  std::ignore = attempt([this] { flush(); });
  change_links([this] {
    is_suspended_ = true;
    room_.pause();
    peers_.pause();
  });
  const Result<> flushed = attempt([this] { flush(); });
  runtime_.loop().await_goodbyes();
  flushed.value();
}

void DocumentCore::resume() {
  change_links([this] {
    if (std::exchange(is_suspended_, false)) restart_links();
  });
}

void DocumentCore::network_changed() {
  change_links([this] {
    if (!is_suspended_) restart_links();
  });
}

void DocumentCore::restart_links() {
  room_.restart();
  peers_.restart();
}

}  // namespace ferry::engine
