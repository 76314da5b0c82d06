#pragma once

#include "engine/hosted_room.hpp"
#include "net/listener.hpp"

namespace ferry::engine {

/// What stands behind a `Server`: a listener, and the rooms that are loaded. Errors are thrown.
class ServerCore {
 public:
  ServerCore(std::unique_ptr<Storage> storage, net::Address address, ServerOptions options);
  ~ServerCore() {
    std::ignore = attempt([this] { close(); });
  }

  void close();

  std::string url() const { return "ws://" + net::to_string(address_); }
  std::shared_ptr<HostedRoom> room(std::string_view name);
  std::vector<std::string> loaded_rooms();

 private:
  struct Loaded {
    std::shared_ptr<HostedRoom> room;
    std::optional<SteadyTime> idle_since;
  };

  void admit(std::unique_ptr<net::Connection> connection, std::string_view name);
  void sweep_later();
  void unload_idle_rooms();

  std::shared_ptr<Runtime> runtime_;
  net::Address address_;
  Rule rule_;
  std::chrono::milliseconds unload_after_;
  std::optional<net::Listener> listener_;
  net::Timer sweep_timer_;

  std::mutex mutex_;
  std::map<std::string, Loaded, std::less<>> rooms_;
  bool is_closed_ = false;
};

}  // namespace ferry::engine
