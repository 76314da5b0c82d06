#pragma once

#include <list>
#include <map>
#include <memory>
#include <string>

#include "engine/doorkeeper.hpp"
#include "engine/driver.hpp"
#include "engine/rate_limit.hpp"

namespace ferry::engine {

/// The clients of one room. It logs and counts them, and ends the link of one that sends too fast
/// or whose grant has run out. It lives on the network thread.
class RoomClients {
 public:
  RoomClients(Runtime& runtime, Driver& driver, ServerMetrics& metrics,
              std::size_t pushes_per_second)
      : runtime_(runtime),
        driver_(driver),
        metrics_(metrics),
        pushes_per_second_(pushes_per_second) {}

  void admit(std::unique_ptr<net::Connection> connection, Admission admission);
  void recheck(const Doorkeeper& doorkeeper);
  /// Closes every link, with no word to anyone.
  void drop_all();

 private:
  struct Client {
    Client(net::Loop& loop, Admission admitted) : admission(std::move(admitted)), expiry(loop) {}

    Admission admission;
    LinkId link{};
    std::shared_ptr<RateLimit> rate;
    net::Timer expiry;
  };

  std::shared_ptr<RateLimit> rate_for(const std::optional<Grant>& grant);
  void screen(const Client& client, const Message& message);
  Error expired();
  void log(LogLevel level, const Client& client, std::string_view news);

  Runtime& runtime_;
  Driver& driver_;
  ServerMetrics& metrics_;
  std::size_t pushes_per_second_;
  std::list<Client> clients_;
  /// By user. These outlive links, or coming back would be a way round the limit.
  std::map<std::string, std::shared_ptr<RateLimit>> rates_;
};

}  // namespace ferry::engine
