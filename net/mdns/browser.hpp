#pragma once

#include <avahi-core/lookup.h>

#include <map>
#include <memory>
#include <string>
#include <vector>

#include <ferry/discovery.hpp>

#include "net/mdns/interfaces.hpp"

namespace ferry::net::mdns {

/// Follows the services that are wanted, and all of their addresses. It must not outlive Avahi's
/// server. Avahi's callbacks only take notes, and `report` acts on them.
class Browser {
 public:
  Browser(AvahiServer& server, std::vector<LocalAddress> local, std::string own_name,
          const Discovery::Events& events);
  Browser(const Browser&) = delete;
  Browser& operator=(const Browser&) = delete;
  /// Reports that every service has gone.
  ~Browser();

  /// Tells of what has changed. Call it between turns of Avahi's loop.
  void report();

  /// Whether this device's own announcement comes back to it, on loopback or elsewhere.
  bool hears_itself(bool on_loopback) const;

 private:
  class Watch;
  struct Service;

  bool is_on_loopback(AvahiIfIndex interface) const;
  std::vector<std::string> follow(Service& service);

  AvahiServer& server_;
  std::vector<LocalAddress> local_;
  std::string own_name_;
  const Discovery::Events& events_;
  bool has_news_ = false;
  std::unique_ptr<Watch> names_;
  std::map<std::string, std::unique_ptr<Service>> services_;
};

}  // namespace ferry::net::mdns
