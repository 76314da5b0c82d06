#pragma once

#include <map>
#include <memory>
#include <string>
#include <vector>

#include "engine/hosted_room.hpp"
#include "net/listener.hpp"
#include "persist/leases.hpp"

namespace ferry::engine {

/// Gets a server the lease of a room before that is loaded, and gives it up after. It lives on the
/// network thread.
class LeasedRooms {
 public:
  struct Shelf {
    std::function<void(const std::string& name)> load;
    /// Takes the room out of the server, if it is there.
    std::function<std::shared_ptr<HostedRoom>(const std::string& name)> remove;
  };

  LeasedRooms(Runtime& runtime, persist::Leases& leases, Shelf shelf)
      : runtime_(runtime), leases_(leases), shelf_(std::move(shelf)) {}

  /// For a room that is not loaded: has the request wait for that, or says why it cannot be.
  Result<net::Later> ask_for(const std::string& name, bool insists);
  void give_up(const std::string& name) { leases_.give_up(name); }

  /// The rooms that are on their way in or out.
  std::size_t size() const { return arriving_.size() + leaving_.size(); }
  std::optional<Error> trouble() const { return leases_.trouble(); }

 private:
  void arrive(const std::string& name, Result<> taken);
  void evict(const std::string& name, const Error& why);

  Runtime& runtime_;
  persist::Leases& leases_;
  Shelf shelf_;
  std::map<std::string, std::vector<net::Task>> arriving_;
  std::map<std::string, std::shared_ptr<HostedRoom>> leaving_;
  std::optional<Error> refusal_;  ///< Set while those who have waited in vain are asked again.
};

}  // namespace ferry::engine
