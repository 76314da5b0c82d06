#pragma once

#include <functional>
#include <map>
#include <optional>

#include <ferry/records_diff.hpp>

#include "engine/tldraw/outbox.hpp"
#include "engine/tldraw/presence_bridge.hpp"
#include "engine/tldraw/rejection.hpp"
#include "engine/tldraw/request_reader.hpp"
#include "rebase/room_records.hpp"

namespace ferry::tldraw {

/// The end of a connection, as the room wants it.
struct Closing {
  Error why;
  std::optional<CloseReason> reason;  ///< Without one it is an ordinary close.
};

/// What goes to one client.
struct Delivery {
  ClientId client{};
  std::vector<std::string> messages;
  std::optional<Closing> closing;
};

/// A room's side of tldraw's sync protocol. It does no I/O and reads no clock: it takes frames and
/// the time, and gives back text to send.
class WebClients {
 public:
  /// Has the room rule on a push, whose author is the client's user, and keep its effect.
  using RuleOn = std::function<rebase::Judgement(const rebase::Push& push)>;

  WebClients(rebase::RoomRecords& records, crdt::PresenceTable& presence, ReplicaId room,
             RuleOn rule_on);

  /// Those whose `connect` has been taken.
  std::size_t count() const;
  bool is_connected(ClientId id) const;
  bool empty() const { return clients_.empty(); }

  void open(ClientId id, Visitor visitor, SteadyTime now);
  /// Its socket has closed.
  void close(ClientId id, SteadyTime now);
  /// Closes it with the next delivery. It is not heard meanwhile.
  void dismiss(ClientId id, Closing closing);
  /// A congested client is sent nothing, and is dismissed if too much gathers.
  void set_congested(ClientId id, bool is_congested);

  /// A bad frame changes nothing, and dismisses the client.
  void receive(ClientId id, std::string_view frame, SteadyTime now);

  /// Call this after every change to the room's records that did not come through `receive`.
  void publish(std::span<const rebase::RecordChange> changes);
  void publish(const RecordsDiff& changes);
  void send_to_all(const Value& message);

  /// These speak of the records as they are now, so they must wait for the commit of those.
  std::vector<Delivery> take_deliveries(SteadyTime now);
  /// When to call that again, if nothing happens before then.
  std::optional<SteadyTime> next_due() const { return next_due_; }

 private:
  struct Client {
    Visitor visitor;
    SteadyTime connect_by;
    RequestReader reader;
    std::int64_t protocol = 0;
    Value schema;  ///< Null until it is connected.
    Outbox outbox;
    bool is_congested = false;
    std::optional<Closing> closing;

    bool is_connected() const { return !schema.is_null() && !closing; }
  };

  void handle(ClientId id, Client& client, const Request& request, SteadyTime now);
  void connect(ClientId id, Client& client, const Value& message);
  void push(ClientId id, Client& client, const Request& request, SteadyTime now);
  rebase::NetworkDiff rule_on(const Client& client, const Value& diff);

  Value room_schema();
  void keep_schema(const Value& schema);
  void dismiss_other_schemas();
  rebase::StringAppends string_appends() const;

  void broadcast(const Value& diff, std::optional<ClientId> sender = std::nullopt);
  void broadcast_presence(std::span<const rebase::RecordChange> changes);
  std::optional<Delivery> delivery_for(ClientId id, Client& client, SteadyTime now);
  void want_call_at(std::optional<SteadyTime> time);

  rebase::RoomRecords& records_;
  crdt::PresenceTable& presence_table_;
  PresenceBridge presence_;
  RuleOn rule_on_;
  std::map<ClientId, Client> clients_;
  std::int64_t presence_version_ = 0;
  bool has_had_old_protocol_ = false;
  std::optional<SteadyTime> next_due_;
};

}  // namespace ferry::tldraw
