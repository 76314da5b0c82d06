#pragma once

#include <ferry/peer_link.hpp>

#include "engine/listener_slot.hpp"
#include "engine/runtime.hpp"
#include "net/connection.hpp"

namespace ferry::engine {

class DocumentCore;

/// What stands behind a `PeerLink`: it makes the app's transport look like any other connection.
class AppLink : public std::enable_shared_from_this<AppLink> {
 public:
  AppLink(std::shared_ptr<DocumentCore> document, Runtime& runtime, Transport transport);

  // From any thread.
  void receive(std::string_view frame);
  void close();

  // On the network thread.
  std::unique_ptr<net::Connection> connection();
  /// The driver has dropped the link.
  void note_cause(const Error& why) { cause_ = why; }

 private:
  class Connection;

  void send(std::string frame);
  void fail_with(const Error& why);
  void end();

  std::shared_ptr<DocumentCore> document_;
  Runtime& runtime_;
  ListenerSlot<std::string_view> send_;
  ListenerSlot<Error> on_closed_;

  std::optional<net::Connection::Events> events_;  ///< Nothing once it has ended.
  Error cause_{ErrorCode::closed, "the link has been closed"};
  bool is_paused_ = false;
};

}  // namespace ferry::engine
