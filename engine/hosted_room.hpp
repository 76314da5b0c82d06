#pragma once

#include <ferry/server.hpp>

#include "engine/driver.hpp"
#include "engine/room_clients.hpp"
#include "engine/room_node.hpp"
#include "engine/signal.hpp"

namespace ferry::engine {

/// One loaded room of a server, and what stands behind a `Room`. Errors are thrown.
class HostedRoom final : private Driver::Owner {
 public:
  HostedRoom(std::shared_ptr<Runtime> runtime, std::string name, Rule rule,
             rebase::SchemaPtr schema, ServerMetrics& metrics, std::size_t pushes_per_second);

  std::optional<Value> get(std::string_view id);
  std::vector<Value> list(std::string_view type);
  Value read(SharedKind kind, std::string_view name);
  std::vector<Presence> presence();
  void transact(const std::function<void(Transaction&)>& edit);
  void flush();
  void send(const Value& message);
  RoomStatus status();
  Signal<Change>& changes() { return changes_; }

  /// Turns the app away, and flushes.
  void close();

  // On the network thread.

  RoomClients& clients() { return clients_; }
  const Traffic& traffic() const { return driver_.traffic(); }
  /// Whether its last commit failed. Only this thread changes that, so it takes no lock.
  bool is_failing() const { return driver_.storage_error().has_value(); }
  /// Drops its clients, and starts no further commit.
  void abandon();
  /// Whether it has no client and nothing under way.
  bool is_idle();

 private:
  void before_step() override { node_.set_watching({.changes = changes_.has_listeners()}); }
  void on_round_begun() override;
  void on_round_durable() override;
  void after_step() override;

  std::shared_ptr<Runtime> runtime_;
  Gate gate_;
  RoomNode node_;
  Driver driver_;
  WebDriver web_driver_;
  RoomClients clients_;
  Signal<Change> changes_;
  std::vector<Node::Event> unwritten_events_;
};

}  // namespace ferry::engine
