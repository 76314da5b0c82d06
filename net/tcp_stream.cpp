#include "net/tcp_stream.hpp"

#include <array>
#include <deque>
#include <optional>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "net/address.hpp"
#include "net/lifeline.hpp"
#include "net/loop_state.hpp"

namespace ferry::net {
namespace {

using boost::system::error_code;
using Clock = std::chrono::steady_clock;

/// A socket that listens for both kinds of address sees IPv4 ones in an IPv6 form.
std::string host_of(const Tcp::endpoint& endpoint) {
  const asio::ip::address host = endpoint.address();
  if (!host.is_v6() || !host.to_v6().is_v4_mapped()) return host.to_string();
  return asio::ip::make_address_v4(asio::ip::v4_mapped, host.to_v6()).to_string();
}

/// The bytes that a socket has yet to take.
class Outbox {
 public:
  std::size_t size() const { return bytes_.size() - start_; }
  bool empty() const { return size() == 0; }
  std::uint64_t total_sent() const { return total_sent_; }

  Clock::duration time_stalled() const {
    return empty() ? Clock::duration() : Clock::now() - moved_at_;
  }

  void add(std::string_view bytes) {
    if (empty()) moved_at_ = Clock::now();
    bytes_ += bytes;
  }

  /// Sends as much as the socket takes. That it takes no more is not an error.
  error_code send_to(Tcp::socket& socket) {
    error_code error;
    while (!empty() && !error) {
      const std::size_t count = socket.write_some(asio::buffer(bytes_) + start_, error);
      start_ += count;
      total_sent_ += count;
      if (count > 0) moved_at_ = Clock::now();
    }
    if (start_ >= size()) bytes_.erase(0, std::exchange(start_, 0));
    if (bytes_.capacity() > kept_bytes) trim();
    return error == asio::error::would_block ? error_code() : error;
  }

  void trim() {
    if (empty()) bytes_.shrink_to_fit();
  }

 private:
  /// A busy socket keeps this much memory between two sends. Each ping takes even that away.
  static constexpr std::size_t kept_bytes = 16 * limits::kib;

  std::string bytes_;
  std::size_t start_ = 0;
  std::uint64_t total_sent_ = 0;
  Clock::time_point moved_at_;
};

/// Sends a socket's last bytes, and reads until the other side closes. Closing with bytes unread
/// would reset the connection, and the other side could lose what it has not read yet.
class ClosingSocket final : public SocketOwner {
 public:
  ClosingSocket(Loop::State& loop, Tcp::socket socket, Outbox outbox)
      : SocketOwner(loop),
        socket_(std::move(socket)),
        outbox_(std::move(outbox)),
        deadline_(loop.context(), limits::closing_time) {}

  void start() {
    deadline_.async_wait(lifeline_.guard([this](const error_code&) { loop().release(*this); }));
    discard_input();
    send();
  }

  void close_socket() override {
    error_code ignored;
    socket_.close(ignored);
  }

 private:
  void send() {
    error_code error = outbox_.send_to(socket_);
    if (error || outbox_.empty()) {
      socket_.shutdown(Tcp::socket::shutdown_send, error);
      finish_direction();
      return;
    }
    socket_.async_wait(Tcp::socket::wait_write,
                       lifeline_.guard([this](const error_code&) { send(); }));
  }

  void discard_input() {
    socket_.async_wait(Tcp::socket::wait_read, lifeline_.guard([this](error_code error) {
      std::array<char, 16 * limits::kib> discarded{};
      socket_.read_some(asio::buffer(discarded), error);
      if (error && error != asio::error::would_block) {
        finish_direction();
      } else {
        discard_input();
      }
    }));
  }

  void finish_direction() {
    if (--open_directions_ == 0) loop().release(*this);
  }

  Tcp::socket socket_;
  Outbox outbox_;
  asio::steady_timer deadline_;
  int open_directions_ = 2;
  Lifeline lifeline_;
};

class TcpStream final : public ByteStream, public SocketOwner {
 public:
  TcpStream(Loop::State& loop, Tcp::socket socket, const Tcp::endpoint& remote)
      : SocketOwner(loop),
        socket_(std::move(socket)),
        remote_(to_string(Address{host_of(remote), remote.port()})) {
    error_code error;
    socket_.non_blocking(true, error);
    if (!error) socket_.set_option(Tcp::no_delay(true), error);
    if (error) break_with(error);
  }

  ~TcpStream() override {
    if (!socket_.is_open()) return;
    std::ignore = attempt([this] {
      socket_.cancel();
      auto owner = std::make_unique<ClosingSocket>(loop(), std::move(socket_), std::move(outbox_));
      ClosingSocket& closing = *owner;
      if (loop().adopt(std::move(owner))) closing.start();
    });
  }

  std::size_t read(std::span<char> into) override {
    if (failure_) throw Failure(*failure_);
    if (is_drained_) return 0;
    error_code error;
    const std::size_t count = socket_.read_some(asio::buffer(into.data(), into.size()), error);
    if (error == asio::error::would_block) return 0;
    if (error) throw Failure(describe(error));
    last_sign_of_life_ = Clock::now();
    is_drained_ = count < into.size();
    return count;
  }

  void when_readable(Task task) override {
    socket_.async_wait(Tcp::socket::wait_read,
                       lifeline_.guard([this, task = std::move(task)](const error_code&) {
                         is_drained_ = false;
                         task();
                       }));
  }

  void write(std::string_view bytes) override {
    if (failure_) return;
    if (outbox_.size() + bytes.size() > limits::socket_queue_bytes) {
      break_with(Error{ErrorCode::network, "the other side does not read what is sent to it"});
      return;
    }
    outbox_.add(bytes);
    // Waiting for the loop's next turn lets small writes share a packet.
    if (!std::exchange(is_sending_, true)) post([this] { send(); });
  }

  void when_sent(Sent done) override {
    waiters_.push_back({outbox_.total_sent() + outbox_.size(), std::move(done)});
    notify_waiters();
  }

  void abort() override {
    std::ignore = outbox_.send_to(socket_);
    break_with(asio::error::operation_aborted);
  }

  Clock::time_point last_sign_of_life() const override {
    // If this process has been busy or suspended, the proof may still lie unread.
    error_code ignored;
    return socket_.available(ignored) > 0 ? Clock::now() : last_sign_of_life_;
  }

  std::chrono::nanoseconds time_stalled() override {
    // The system wakes a writer only once much of its buffer is free, which a slow reader takes
    // long to bring about. Any failure here is met again by the `send` that is waiting.
    std::ignore = outbox_.send_to(socket_);
    outbox_.trim();
    notify_waiters();
    return outbox_.time_stalled();
  }

  std::string remote_address() const override { return remote_; }

  void close_socket() override {
    error_code ignored;
    socket_.close(ignored);
  }

 private:
  struct Waiter {
    std::uint64_t total_sent;
    Sent done;
  };

  static Error describe(const error_code& error) {
    if (error == asio::error::eof) return {ErrorCode::network, "closed by the other side"};
    return {ErrorCode::network, error.message()};
  }

  void post(Task task) { asio::post(loop().context(), lifeline_.guard(std::move(task))); }

  void send() {
    if (failure_) return;
    if (const error_code error = outbox_.send_to(socket_)) {
      break_with(error);
      return;
    }
    notify_waiters();
    is_sending_ = !outbox_.empty();
    if (!is_sending_) return;
    socket_.async_wait(Tcp::socket::wait_write, lifeline_.guard([this](const error_code&) {
      last_sign_of_life_ = Clock::now();  // Only the other side can make room in a full socket.
      send();
    }));
  }

  void notify_waiters() {
    const Result<> outcome = failure_ ? Result<>(*failure_) : Result<>();
    while (!waiters_.empty() && (failure_ || waiters_.front().total_sent <= outbox_.total_sent())) {
      post([done = std::move(waiters_.front().done), outcome] { done(outcome); });
      waiters_.pop_front();
    }
  }

  void break_with(const error_code& error) { break_with(describe(error)); }

  void break_with(Error error) {
    if (!failure_) failure_ = std::move(error);
    close_socket();
    notify_waiters();
  }

  Tcp::socket socket_;
  std::string remote_;
  Outbox outbox_;
  bool is_drained_ = false;  ///< So another read would only be told to wait.
  bool is_sending_ = false;
  std::deque<Waiter> waiters_;
  std::optional<Error> failure_;
  Clock::time_point last_sign_of_life_ = Clock::now();
  Lifeline lifeline_;
};

}  // namespace

std::unique_ptr<ByteStream> make_tcp_stream(Loop& loop, Tcp::socket socket,
                                            const Tcp::endpoint& remote) {
  return std::make_unique<TcpStream>(loop.state(), std::move(socket), remote);
}

}  // namespace ferry::net
