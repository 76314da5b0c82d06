#pragma once

#include <memory>
#include <string>

#include <ferry/server.hpp>

namespace ferry::postgres {

/// As `ferry::Server`, for one of several that share a database. It is for the program: a room here
/// can be lost at any moment, which `Room` has no way to say.
class Server {
 public:
  /// The options' logger is also called from the store's own thread.
  static Result<Server> open(const std::string& url, ServerOptions options);

  Result<> close();
  std::string url() const;
  Result<> recheck_access();

 private:
  explicit Server(std::shared_ptr<engine::ServerCore> core) : core_(std::move(core)) {}

  std::shared_ptr<engine::ServerCore> core_;
};

}  // namespace ferry::postgres
