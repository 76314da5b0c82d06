#pragma once

#include <condition_variable>
#include <deque>
#include <list>
#include <mutex>
#include <stdexcept>

#include "net/dialer.hpp"
#include "net/listener.hpp"
#include "tests/net/raw_socket.hpp"

namespace ferry::test {

/// Carries what happens on the loop to the test's thread.
template <class T>
class Inbox {
 public:
  void put(T item) {
    const std::scoped_lock lock(mutex_);
    items_.push_back(std::move(item));
    arrived_.notify_one();
  }

  /// Waits for the next item.
  T take() {
    std::unique_lock lock(mutex_);
    if (!arrived_.wait_for(lock, std::chrono::seconds(30), [this] { return !items_.empty(); })) {
      throw std::runtime_error("what the test waits for did not happen");
    }
    T item = std::move(items_.front());
    items_.pop_front();
    return item;
  }

  bool empty() const {
    const std::scoped_lock lock(mutex_);
    return items_.empty();
  }

 private:
  mutable std::mutex mutex_;
  std::condition_variable arrived_;
  std::deque<T> items_;
};

/// One end of a started connection, and its events.
struct End {
  std::unique_ptr<net::Connection> connection;

  /// Called on the loop for each frame, before it is copied to `frames`.
  net::Task on_frame;
  /// Called on the loop for each frame that has been written.
  net::Task on_sent;
  Inbox<std::string> frames;
  Inbox<bool> sent;
  Inbox<Result<>> closed;
};

/// A loop with a listener and a dialer. Set their options, and call the rest from the test's
/// thread.
class Loopback {
 public:
  Loopback();
  ~Loopback();

  /// These two make a side prove that key.
  void listen_with(const net::PeerKey& key);
  void dial_with(const net::PeerKey& key);

  /// Starts the listener, which serves "/room", and aims the dialer at it.
  std::uint16_t listen();
  /// Aims the dialer at a socket that the test serves by hand.
  RawSocket listen_by_hand();
  void dial();
  /// Returns the dialer's end and the listener's.
  std::pair<End&, End&> connect();
  /// Returns a raw socket whose handshake is done, and the listener's end.
  std::pair<RawSocket, End&> connect_by_hand();

  void send(End& from, std::string frame);
  void on_loop(const net::Task& task) { loop.run_and_wait(task); }

  Inbox<std::string> faults;
  net::Loop loop{[this](std::string_view what) { faults.put(std::string(what)); }};
  net::ListenOptions listen_options;
  net::DialOptions dial_options;
  std::unique_ptr<net::Listener> listener;
  std::unique_ptr<net::Dialer> dialer;
  Inbox<net::Request> requests;
  Inbox<End*> accepted, dialed;
  Inbox<Result<>> listen_failures, dial_failures;

 private:
  net::Reply answer(const net::Request& request);
  End* start(std::unique_ptr<net::Connection> connection);

  std::list<End> ends_;
};

/// A request that the listener accepts, unless the arguments spoil it.
std::string upgrade_request(std::string_view target = "/room",
                            std::string_view fields = "Sec-WebSocket-Protocol: ferry\r\n");

inline bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

}  // namespace ferry::test
