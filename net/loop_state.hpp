#pragma once

#include <atomic>
#include <map>
#include <mutex>
#include <set>
#include <thread>
#include <utility>
#include <vector>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>

#include "net/loop.hpp"

namespace ferry::net {

namespace asio = boost::asio;

/// Anything that holds a socket, which the loop closes when it stops.
class SocketOwner {
 public:
  explicit SocketOwner(Loop::State& loop);
  SocketOwner(const SocketOwner&) = delete;
  SocketOwner& operator=(const SocketOwner&) = delete;
  virtual ~SocketOwner();

  virtual void close_socket() = 0;

 protected:
  Loop::State& loop() const { return loop_; }

 private:
  Loop::State& loop_;
};

struct Loop::State {
 public:
  explicit State(std::function<void(std::string_view what)> on_fault);

  asio::io_context& context() { return context_; }

  /// Keeps a closing socket alive, and the loop running, until `release`. Once the loop has
  /// finished, it destroys the socket and returns false.
  bool adopt(std::unique_ptr<SocketOwner> closing);
  void release(const SocketOwner& closed);

 private:
  friend Loop;
  friend SocketOwner;

  void run();
  /// Returns false if the loop is stopping.
  bool post(Task task);
  void request_stop();
  void wind_down();
  void finish();

  std::function<void(std::string_view what)> on_fault_;
  asio::io_context context_{1};
  asio::executor_work_guard<asio::io_context::executor_type> keep_running_{context_.get_executor()};
  asio::steady_timer closing_deadline_{context_};
  std::set<SocketOwner*> sockets_;
  std::map<const SocketOwner*, std::unique_ptr<SocketOwner>> closing_;
  std::vector<Task> after_goodbyes_;
  bool is_winding_down_ = false;

  std::mutex post_mutex_;
  bool is_stop_requested_ = false;

  /// Set if the `Loop` is destroyed by one of its own tasks, for the thread to destroy as it ends.
  std::unique_ptr<State> orphan_;
  std::mutex join_mutex_;
  std::atomic<std::thread::id> thread_id_;
  std::thread thread_;
};

}  // namespace ferry::net
