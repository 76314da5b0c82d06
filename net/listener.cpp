#include "net/listener.hpp"

#include <list>

#include "core/failure.hpp"
#include "net/lifeline.hpp"
#include "net/tcp.hpp"
#include "net/web_socket_connection.hpp"

namespace ferry::net {

/// A callback may destroy the listener, so whatever calls one first takes a share in this.
class Listener::State : public std::enable_shared_from_this<State> {
 public:
  State(Loop& loop, ListenOptions options) : loop_(loop), options_(std::move(options)) {
    acceptor_ = std::make_unique<TcpAcceptor>(loop, options_.address,
                                              [this](auto stream) { greet(std::move(stream)); });
  }

  std::uint16_t port() const { return acceptor_->port(); }

  void stop() {
    acceptor_.reset();
    for (const Handshake& handshake : handshakes_) handshake.socket->stream().abort();
    handshakes_.clear();
  }

 private:
  struct Handshake {
    Handshake(Loop& loop, std::unique_ptr<WebSocket> greeted)
        : socket(std::move(greeted)), deadline(loop) {}

    std::unique_ptr<WebSocket> socket;
    Timer deadline;
    Lifeline lifeline;
  };
  using Handshakes = std::list<Handshake>;

  void greet(Result<std::unique_ptr<ByteStream>> accepted) {
    if (!accepted) {
      report(accepted.error());
      return;
    }
    auto stream = options_.tls ? options_.tls->wrap(std::move(*accepted)) : std::move(*accepted);
    const auto handshake = enlist(std::make_unique<WebSocket>(loop_, std::move(stream)));
    handshake->socket->read_request([this, handshake](const Result<Request>& request) {
      shared_from_this()->conclude(handshake, request);
    });

    // Dropping the oldest, not the newest, means that silent strangers cannot lock others out.
    if (handshakes_.size() > limits::unfinished_handshakes) {
      drop(handshakes_.begin(), "too many others are waiting");
    }
  }

  Handshakes::iterator enlist(std::unique_ptr<WebSocket> socket) {
    const auto handshake = handshakes_.emplace(handshakes_.end(), loop_, std::move(socket));
    handshake->deadline.start(options_.timing.handshake_time, [this, handshake] {
      drop(handshake, fmt::format("it took over {} ms", options_.timing.handshake_time.count()));
    });
    return handshake;
  }

  void drop(Handshakes::iterator handshake, std::string why) {
    handshake->socket->stream().abort();
    conclude(handshake, Error{ErrorCode::network, std::move(why)});
  }

  void conclude(Handshakes::iterator handshake, const Result<Request>& request) {
    std::unique_ptr<WebSocket> socket = std::move(handshake->socket);
    handshakes_.erase(handshake);
    const std::string stranger = socket->stream().remote_address();
    const Result<> outcome = attempt([&] { answer(std::move(socket), request.value()); });
    if (outcome || !acceptor_) return;
    report({outcome.error().code,
            fmt::format("the handshake with {} failed: {}", stranger, outcome.error().message)});
  }

  void answer(std::unique_ptr<WebSocket> socket, const Request& request) {
    const Reply reply = options_.answer(request);
    if (!acceptor_) return;
    if (const auto* upgrade = std::get_if<Upgrade>(&reply)) {
      socket->upgrade(upgrade->subprotocol);
      upgrade->on_connection(make_connection(loop_, std::move(socket), options_.timing));
    } else if (const auto* text = std::get_if<TextUpgrade>(&reply)) {
      socket->upgrade({});
      socket->use_text();
      text->on_connection(make_connection(loop_, std::move(socket), options_.timing));
    } else if (const auto* later = std::get_if<Later>(&reply)) {
      const auto handshake = enlist(std::move(socket));
      later->wait(handshake->lifeline.guard(
          [this, handshake, request] { shared_from_this()->conclude(handshake, request); }));
    } else {
      socket->respond(std::get<Page>(reply)).value();
    }
  }

  void report(const Error& why) {
    if (options_.on_failure) shared_from_this()->options_.on_failure(why);
  }

  Loop& loop_;
  ListenOptions options_;

  Handshakes handshakes_;                  ///< The oldest first.
  std::unique_ptr<TcpAcceptor> acceptor_;  ///< Null once stopped.
};

Listener::Listener(Loop& loop, ListenOptions options)
    : state_(std::make_shared<State>(loop, std::move(options))) {}

Listener::~Listener() { state_->stop(); }

std::uint16_t Listener::port() const { return state_->port(); }

}  // namespace ferry::net
