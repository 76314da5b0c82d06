#pragma once

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <string>

#include "engine/doorkeeper.hpp"
#include "engine/driver.hpp"
#include "engine/rate_limit.hpp"
#include "engine/web_driver.hpp"

namespace ferry::engine {

/// The clients of one room. It logs and counts them, and ends the link of one that sends too fast
/// or whose grant has run out. It lives on the network thread.
class RoomClients {
 public:
  RoomClients(Runtime& runtime, Driver& driver, WebDriver& web_driver, ServerMetrics& metrics,
              std::size_t pushes_per_second)
      : runtime_(runtime),
        driver_(driver),
        web_driver_(web_driver),
        metrics_(metrics),
        pushes_per_second_(pushes_per_second) {}

  void admit(std::unique_ptr<net::Connection> connection, Admission admission);
  void admit_web(std::unique_ptr<net::TextConnection> connection, Admission admission,
                 tldraw::Visitor visitor);
  void recheck(const Doorkeeper& doorkeeper);
  /// Closes every link, with no word to anyone.
  void drop_all();

 private:
  struct Client {
    Client(net::Loop& loop, Admission admitted) : admission(std::move(admitted)), expiry(loop) {}

    Admission admission;
    std::function<void(const Error& why)> dismiss;
    std::shared_ptr<RateLimit> rate;
    net::Timer expiry;
  };

  using Place = std::list<Client>::iterator;

  /// `attach` gives the client's connection to a driver, and sets its `dismiss`.
  void enrol(Admission admission, const std::function<void(Place client)>& attach);
  static void dismiss(const Client& client, const Error& why);
  void note_joined(const Client& client, std::string_view how);
  void note_left(Place client, const Error& why);
  std::shared_ptr<RateLimit> rate_for(const std::optional<Grant>& grant);
  /// Throws `denied` if its grant has run out, and `too_large` if it sends too fast.
  void screen(const Client& client, std::size_t pushes);
  Error expired();
  void log(LogLevel level, const Client& client, std::string_view news);

  Runtime& runtime_;
  Driver& driver_;
  WebDriver& web_driver_;
  ServerMetrics& metrics_;
  std::size_t pushes_per_second_;
  std::list<Client> clients_;
  /// By user. These outlive links, or coming back would be a way round the limit.
  std::map<std::string, std::shared_ptr<RateLimit>> rates_;
};

}  // namespace ferry::engine
