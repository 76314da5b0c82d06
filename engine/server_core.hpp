#pragma once

#include "engine/hosted_room.hpp"
#include "engine/leased_rooms.hpp"
#include "net/listener.hpp"

namespace ferry::engine {

/// How a server meets its clients. It is made before the store, so a mistake leaves no folder.
struct Entrance {
  explicit Entrance(ServerOptions& options);

  net::Address address;
  std::optional<net::Tls> tls;
  Doorkeeper doorkeeper;
  ServerLimits limits;
};

/// What stands behind a `Server`: a listener, and the rooms that are loaded. Errors are thrown.
class ServerCore {
 public:
  /// `leases` belongs to the storage, if other servers share that. Then only clients load rooms.
  ServerCore(std::unique_ptr<Storage> storage, rebase::SchemaPtr schema, Entrance entrance,
             ServerOptions options, persist::Leases* leases = nullptr);
  ~ServerCore() {
    std::ignore = attempt([this] { close(); });
  }

  void close();

  std::string url() const;
  void recheck_access();
  std::shared_ptr<HostedRoom> room(std::string_view name);
  std::vector<std::string> loaded_rooms();

 private:
  struct Loaded {
    std::shared_ptr<HostedRoom> room;
    std::optional<SteadyTime> idle_since;
  };

  net::Reply answer(const net::Request& request);
  net::Reply answer_for_room(const net::Request& request, std::string_view name);
  net::Page health();
  ServerMetrics measure();
  std::vector<std::shared_ptr<HostedRoom>> all_rooms();
  bool is_loaded(std::string_view name);
  std::shared_ptr<HostedRoom> remove(const std::string& name);
  bool make_way_for(std::string_view name);
  void sweep_later();
  /// With the mutex held: unloads those that have been idle for that long.
  void unload_idle_rooms(std::chrono::milliseconds idle_time);

  std::shared_ptr<Runtime> runtime_;
  rebase::SchemaPtr schema_;
  Entrance entrance_;
  ServerMetrics metrics_;
  Rule rule_;
  std::chrono::milliseconds unload_after_;
  std::optional<net::Listener> listener_;
  net::Timer sweep_timer_;
  std::optional<LeasedRooms> leased_;

  std::mutex mutex_;
  std::map<std::string, Loaded, std::less<>> rooms_;
  bool is_closed_ = false;
};

}  // namespace ferry::engine
