#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <ferry/result.hpp>

namespace ferry {

/// How devices hear of each other. Ferry's own is DNS-SD over multicast DNS; implement this to use
/// the platform's, such as Bonjour or NsdManager. What it reports is not trusted: a peer must
/// still prove the key.
///
/// Both functions are called on the network thread. They must be quick, and not call the document.
class Discovery {
 public:
  /// The DNS-SD service type, in the domain `local`.
  static constexpr std::string_view service_type = "_ferry._tcp";

  struct Service {
    std::string name;  ///< The instance name. It is all that peers need: there is no TXT data.
    std::string host;  ///< The IP address at which it listens; `::` or `0.0.0.0` for all.
    std::uint16_t port = 0;
  };

  /// Any thread may call these, at any time. After `stop` they do nothing.
  struct Events {
    /// Whether a service is this device or one with its key. Others need not be resolved.
    std::function<bool(std::string_view name)> is_wanted;
    /// All the addresses that a service now has, as `IP:PORT`, the best first; none if it has gone.
    std::function<void(std::string_view name, const std::vector<std::string>& addresses)>
        on_service;
    /// Why peers cannot be found, or nothing once they can again.
    std::function<void(const std::optional<Error>& error)> on_error;
  };

  Discovery() = default;
  Discovery(const Discovery&) = delete;
  Discovery& operator=(const Discovery&) = delete;
  virtual ~Discovery() = default;

  /// Announces this device's service, and looks for the others. Throwing is like `on_error`.
  virtual void start(const Service& service, Events events) = 0;
  /// Ends both. It follows each `start`, and another `start` may follow it.
  virtual void stop() = 0;
};

}  // namespace ferry
