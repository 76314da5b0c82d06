#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>

#include <ferry/ferry.hpp>

#include "tests/support/checks.hpp"
#include "tests/support/patience.hpp"
#include "tests/support/temp_folder.hpp"

namespace ferry::test {

/// Hands events from a listener to the test's thread.
template <class Event>
class Inbox {
 public:
  auto listener() {
    return [this](const Event& event) {
      const std::scoped_lock lock(mutex_);
      events_.push_back(event);
      arrived_.notify_all();
    };
  }

  Event next() {
    std::unique_lock lock(mutex_);
    if (!arrived_.wait_for(lock, patience, [this] { return !events_.empty(); })) {
      throw std::runtime_error("no event came");
    }
    Event event = std::move(events_.front());
    events_.pop_front();
    return event;
  }

  template <class Condition>
  Event next_where(const Condition& condition) {
    while (true) {
      if (Event event = next(); condition(event)) return event;
    }
  }

  bool empty() {
    const std::scoped_lock lock(mutex_);
    return events_.empty();
  }

 private:
  std::mutex mutex_;
  std::condition_variable arrived_;
  std::deque<Event> events_;
};

inline Document new_document(std::string user = {}) {
  return Document::open_in_memory({.user = std::move(user)}).value();
}

template <class Target>
auto put(Target& target, const Value& record) {
  return target.transact([&](Transaction& tx) { tx.put(record); }).value();
}

template <class Source>
Value all_of(const Source& source) {
  return source.list().value();
}

inline Status await_status(Document& document,
                           const std::function<bool(const Status&)>& condition) {
  Inbox<Status> inbox;
  const Subscription subscription = document.on_status(inbox.listener());
  inbox.listener()(document.status().value());
  return inbox.next_where(condition);
}

/// A real server on loopback.
struct Hosting {
  explicit Hosting(ServerOptions options = {})
      : server(Server::open(folder.path(), std::move(options)).value()) {}

  std::string url(std::string_view room = "site") const {
    return server.url() + "/rooms/" + std::string(room);
  }

  void sync(Document& document, std::string_view room = "site") const {
    document.connect(url(room)).value();
    document.wait_for_room(patience).value();
  }

  TempFolder folder;
  Server server;
};

}  // namespace ferry::test
