#include "net/tcp.hpp"

#include <netdb.h>

#include <cstring>
#include <deque>

#include <boost/asio/ip/v6_only.hpp>

#include "core/failure.hpp"
#include "core/limits.hpp"
#include "net/lifeline.hpp"
#include "net/loop_state.hpp"
#include "net/tcp_stream.hpp"

namespace ferry::net {
namespace {

using boost::system::error_code;
using Endpoints = std::deque<Tcp::endpoint>;

/// It may block for a long time, unless `flags` has AI_NUMERICHOST.
Result<Endpoints> look_up(const Address& address, int flags = 0) {
  addrinfo hints{};
  hints.ai_flags = flags | AI_NUMERICSERV;
  hints.ai_socktype = SOCK_STREAM;
  addrinfo* first = nullptr;
  const int status =
      ::getaddrinfo(address.host.c_str(), std::to_string(address.port).c_str(), &hints, &first);
  if (status != 0) return Error{ErrorCode::network, ::gai_strerror(status)};
  const std::unique_ptr<addrinfo, void (*)(addrinfo*)> owner(first, ::freeaddrinfo);
  Endpoints endpoints;
  for (const addrinfo* found = first; found != nullptr; found = found->ai_next) {
    std::memcpy(endpoints.emplace_back().data(), found->ai_addr, found->ai_addrlen);
  }
  return endpoints;
}

/// Looks up a name on a thread that nobody joins. A look-up cannot be cancelled, and Asio's
/// resolver would make the loop wait for it when it stops.
class BackgroundLookUp {
 public:
  using Done = std::function<void(const Result<Endpoints>& endpoints)>;

  BackgroundLookUp(Loop& loop, const Address& address, Done done) {
    mailbox_->loop = &loop;
    const Done guarded = lifeline_.guard(std::move(done));
    if (const auto literal = look_up(address, AI_NUMERICHOST)) {
      mailbox_->deliver(guarded, literal);
      return;
    }
    std::thread([mailbox = mailbox_, address, guarded] {
      std::ignore = attempt([&] { mailbox->deliver(guarded, look_up(address)); });
    }).detach();
  }

  ~BackgroundLookUp() {
    const std::scoped_lock lock(mailbox_->mutex);
    mailbox_->loop = nullptr;
  }

 private:
  struct Mailbox {
    std::mutex mutex;
    Loop* loop = nullptr;

    void deliver(const Done& done, const Result<Endpoints>& endpoints) {
      const std::scoped_lock lock(mutex);
      if (loop != nullptr) loop->post([done, endpoints] { done(endpoints); });
    }
  };

  std::shared_ptr<Mailbox> mailbox_ = std::make_shared<Mailbox>();
  Lifeline lifeline_;
};

}  // namespace

class TcpAcceptor::State final : public SocketOwner {
 public:
  State(Loop& loop, const Address& address, Accepted on_accepted)
      : SocketOwner(loop.state()),
        loop_(loop),
        on_accepted_(std::move(on_accepted)),
        acceptor_(loop.state().context()),
        retry_(loop) {
    if (const Result<> bound = attempt([&] { bind(address); }); !bound) {
      fail(ErrorCode::network, "cannot listen on {}: {}", to_string(address),
           bound.error().message);
    }
    wait();
  }

  std::uint16_t port() const { return local_.port(); }

  void close_socket() override {
    error_code ignored;
    acceptor_.close(ignored);
  }

 private:
  void bind(const Address& address) {
    error_code error;
    for (const Tcp::endpoint& endpoint : look_up(address).value()) {
      error = listen_on(endpoint);
      // Another of the host's addresses must not hide that the port is taken.
      if (!error || error == asio::error::address_in_use) break;
    }
    if (error) fail(ErrorCode::network, "{}", error.message());
    local_ = acceptor_.local_endpoint();
  }

  error_code listen_on(const Tcp::endpoint& endpoint) {
    close_socket();
    error_code error = open_socket(acceptor_, endpoint.protocol());
    if (!error) acceptor_.set_option(Tcp::acceptor::reuse_address(true), error);
    if (!error && endpoint.address().is_v6()) acceptor_.set_option(asio::ip::v6_only(false), error);
    if (!error) acceptor_.native_non_blocking(true, error);
    if (!error) acceptor_.bind(endpoint, error);
    if (!error) acceptor_.listen(Tcp::acceptor::max_listen_connections, error);
    return error;
  }

  void wait() {
    acceptor_.async_wait(Tcp::acceptor::wait_read,
                         lifeline_.guard([this](const error_code&) { accept(); }));
  }

  void accept() {
    Tcp::endpoint remote;
    auto size = static_cast<socklen_t>(remote.capacity());
    const int descriptor = platform::accept_socket(acceptor_.native_handle(), remote.data(), &size);
    if (descriptor < 0) {
      recover(errno);
      return;
    }
    Tcp::socket socket(loop().context());
    error_code error;
    socket.assign(local_.protocol(), descriptor, error);
    if (error) {
      ::close(descriptor);
      recover(error.value());
      return;
    }
    is_failing_ = false;
    wait();
    report(make_tcp_stream(loop_, std::move(socket), remote));
  }

  void recover(int cause) {
    if (cause == EAGAIN || cause == EINTR || cause == ECONNABORTED) {
      wait();
      return;
    }
    // With no descriptor to spare, the connection stays queued and would wake us again at once.
    retry_.start(limits::accept_retry_delay, [this] { wait(); });
    if (std::exchange(is_failing_, true)) return;
    report(Error{ErrorCode::network,
                 "cannot accept a connection: " + std::generic_category().message(cause)});
  }

  /// It calls a copy, because the callback may destroy this.
  void report(Result<std::unique_ptr<ByteStream>> stream) const {
    Accepted{on_accepted_}(std::move(stream));
  }

  Loop& loop_;
  Accepted on_accepted_;
  Tcp::acceptor acceptor_;
  Tcp::endpoint local_;
  Timer retry_;
  bool is_failing_ = false;
  Lifeline lifeline_;
};

TcpAcceptor::TcpAcceptor(Loop& loop, const Address& address, Accepted on_accepted)
    : state_(std::make_unique<State>(loop, address, std::move(on_accepted))) {}

TcpAcceptor::~TcpAcceptor() = default;

std::uint16_t TcpAcceptor::port() const { return state_->port(); }

class TcpConnector::State final : public SocketOwner {
 public:
  State(Loop& loop, const Address& address, std::chrono::milliseconds patience, Connected done)
      : SocketOwner(loop.state()),
        loop_(loop),
        patience_(patience),
        done_(std::move(done)),
        socket_(loop.state().context()),
        impatience_(loop),
        look_up_(loop, address, [this](const Result<Endpoints>& found) { start(found); }) {}

  void close_socket() override {
    error_code ignored;
    socket_.close(ignored);
  }

 private:
  void start(const Result<Endpoints>& found) {
    if (!found) {
      finish(found.error());
      return;
    }
    untried_ = *found;
    try_next(asio::error::host_not_found);
  }

  void try_next(error_code last_error) {
    lifeline_.cut();
    impatience_.cancel();
    close_socket();
    while (!untried_.empty()) {
      const Tcp::endpoint endpoint = untried_.front();
      untried_.pop_front();
      last_error = open_socket(socket_, endpoint.protocol());
      if (last_error) continue;
      connect(endpoint);
      return;
    }
    finish(Error{ErrorCode::network, last_error.message()});
  }

  void connect(const Tcp::endpoint& endpoint) {
    if (!untried_.empty())
      impatience_.start(patience_, [this] { try_next(asio::error::timed_out); });
    socket_.async_connect(endpoint, lifeline_.guard([this, endpoint](const error_code& error) {
      if (error) {
        try_next(error);
      } else {
        finish(make_tcp_stream(loop_, std::move(socket_), endpoint));
      }
    }));
  }

  void finish(Result<std::unique_ptr<ByteStream>> stream) {
    impatience_.cancel();
    std::exchange(done_, nullptr)(std::move(stream));
  }

  Loop& loop_;
  std::chrono::milliseconds patience_;
  Connected done_;
  Endpoints untried_;
  Tcp::socket socket_;
  Timer impatience_;
  BackgroundLookUp look_up_;
  Lifeline lifeline_;
};

TcpConnector::TcpConnector(Loop& loop, const Address& address, std::chrono::milliseconds patience,
                           Connected done)
    : state_(std::make_unique<State>(loop, address, patience, std::move(done))) {}

TcpConnector::~TcpConnector() = default;

}  // namespace ferry::net
