#include "engine/web_driver.hpp"

#include <chrono>
#include <utility>

#include "core/limits.hpp"

namespace ferry::engine {
namespace {

using tldraw::ClientId;

SteadyTime now() { return std::chrono::steady_clock::now(); }

}  // namespace

ClientId WebDriver::attach(std::unique_ptr<net::TextConnection> connection, tldraw::Visitor visitor,
                           Events events) {
  const auto held = gate_.lock();
  const ClientId id = last_id_ = successor(last_id_);
  WebWire::Events wire_events{
      .on_frame = [this, id](std::string_view frame) { receive(id, frame); },
      .on_drained =
          [this, id] {
            const auto draining = gate_.lock();
            node_.web().set_congested(id, false);
            driver_.hurry();
          },
      .on_closed =
          [this, id](const Error& why) {
            const auto closing = gate_.lock();
            node_.web().close(id, now());
            forget(id, why);
            driver_.wake();
          },
  };
  links_[id] = {
      std::make_unique<WebWire>(std::move(connection), driver_.traffic(), std::move(wire_events)),
      std::move(events)};
  node_.web().open(id, std::move(visitor), now());
  driver_.wake();
  return id;
}

void WebDriver::dismiss(ClientId id, const Error& why) {
  const auto held = gate_.lock();
  node_.web().dismiss(id, {why});
  driver_.wake();
}

void WebDriver::detach_all() {
  const auto held = gate_.lock();
  for (const auto& [id, link] : links_) node_.web().close(id, now());
  links_.clear();
}

void WebDriver::receive(ClientId id, std::string_view frame) {
  const auto held = gate_.lock();
  Link& link = links_.at(id);
  if (auto closing = link.events.screen()) node_.web().dismiss(id, std::move(*closing));
  owner_.before_step();
  gate_.in_transaction([&] { node_.web().receive(id, frame, now()); });
  driver_.wake();
  if (!link.is_connected && node_.web().is_connected(id)) {
    link.is_connected = true;
    link.events.on_connected();
    driver_.hurry();
  }
  if (node_.unwritten_bytes() > limits::unwritten_bytes) {
    link.wire->connection().pause_reading();
    link.is_paused = true;
  }
}

void WebDriver::on_round_begun() {
  unwritten_ = node_.web().take_deliveries(now());
  for (auto& [id, link] : links_) {
    if (std::exchange(link.is_paused, false)) link.wire->connection().resume_reading();
  }
}

void WebDriver::on_round_durable() {
  for (tldraw::Delivery& delivery : std::exchange(unwritten_, {})) deliver(delivery);
  wake_when_due();
}

void WebDriver::deliver(tldraw::Delivery& delivery) {
  const auto link = links_.find(delivery.client);
  if (link == links_.end()) return;
  WebWire& wire = *link->second.wire;
  for (std::string& message : delivery.messages) wire.send(std::move(message));
  if (const auto& closing = delivery.closing) {
    if (closing->reason) {
      wire.connection().close_with(tldraw::final_close_code, to_string(*closing->reason));
    }
    forget(delivery.client, closing->why);
  } else if (wire.is_congested()) {
    node_.web().set_congested(delivery.client, true);
  }
}

void WebDriver::forget(ClientId id, const Error& why) {
  const auto link = links_.extract(id);
  link.mapped().events.on_closed(why);
}

void WebDriver::wake_when_due() {
  const std::optional<SteadyTime> due = node_.web().next_due();
  if (!due || (timer_due_ && *timer_due_ <= *due)) return;
  timer_due_ = due;
  timer_.start(std::chrono::ceil<std::chrono::microseconds>(*due - now()), [this] {
    timer_due_.reset();
    const auto held = gate_.lock();
    driver_.wake();
  });
}

}  // namespace ferry::engine
