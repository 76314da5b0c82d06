#pragma once

#include <map>
#include <memory>
#include <mutex>

#include "net/loop.hpp"
#include "platform/worker.hpp"

namespace ferry::engine {

/// The background threads of one server, or of one or more documents.
class Threads {
 public:
  using Fault = std::function<void(std::string_view what)>;

  /// Each user hears of any exception that escapes on the network thread, until it leaves.
  void enter(const void* user, Fault on_fault) {
    const std::scoped_lock lock(users_->mutex);
    users_->on_fault[user] = std::move(on_fault);
  }

  void leave(const void* user) {
    const std::scoped_lock lock(users_->mutex);
    users_->on_fault.erase(user);
  }

  /// For a sole user: ends the network thread, and lets the others end with their work.
  void stop() {
    network_.stop();
    disk_ = listeners_ = tokens_ = nullptr;
  }

  const std::shared_ptr<platform::Worker>& disk() const { return disk_; }
  const std::shared_ptr<platform::Worker>& listeners() const { return listeners_; }
  /// The app may have to fetch a token from afar, so listeners do not wait for that.
  const std::shared_ptr<platform::Worker>& tokens() const { return tokens_; }
  net::Loop& network() { return network_; }

 private:
  struct Users {
    std::mutex mutex;
    std::map<const void*, Fault> on_fault;
  };

  std::shared_ptr<Users> users_ = std::make_shared<Users>();
  std::shared_ptr<platform::Worker> disk_ = std::make_shared<platform::Worker>();
  std::shared_ptr<platform::Worker> listeners_ = std::make_shared<platform::Worker>();
  std::shared_ptr<platform::Worker> tokens_ = std::make_shared<platform::Worker>();
  net::Loop network_{[users = users_](std::string_view what) {
    const std::scoped_lock lock(users->mutex);
    for (const auto& [user, on_fault] : users->on_fault) on_fault(what);
  }};
};

}  // namespace ferry::engine
