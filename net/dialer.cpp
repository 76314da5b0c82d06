#include "net/dialer.hpp"

#include <utility>

#include "core/failure.hpp"
#include "core/utf8.hpp"
#include "net/backoff.hpp"
#include "net/tcp.hpp"

#include "core/limits.hpp"
#include "net/web_socket_connection.hpp"

namespace ferry::net {
namespace {

using Clock = std::chrono::steady_clock;

/// All of these go into the HTTP header, where a line break would start a field of its own.
void check_request(const Url& url, std::string_view token) {
  if (!is_one_word(url.address.host + url.path + url.query)) {
    fail(ErrorCode::invalid, "the URL has a space or a control character");
  }
  if (!is_one_word(token)) fail(ErrorCode::invalid, "the token has a space or a control character");
  if (token.size() > limits::token_bytes) {
    fail(ErrorCode::too_large, "the token is longer than {} bytes", limits::token_bytes);
  }
}

}  // namespace

/// A callback may destroy the dialer, so whatever calls one first takes a share in this.
class Dialer::State : public std::enable_shared_from_this<State> {
 public:
  State(Loop& loop, DialOptions options)
      : loop_(loop), options_(std::move(options)), backoff_(options_.seed), timer_(loop) {
    if (options_.url.path.empty()) options_.url.path = "/";

    dial_after({});
  }

  void redial() {
    if (!connected_at_) return;
    backoff_.connection_ended(Clock::now() - *connected_at_);
    connected_at_.reset();
    dial_after(backoff_.next_delay());
  }

  void stop() {
    is_stopped_ = true;
    end_attempt();
  }

 private:
  void dial_after(std::chrono::microseconds delay) {
    timer_.start(delay, [this] { shared_from_this()->dial(); });
  }

  void dial() {
    if (!options_.ask_for_token) {
      dial_with("");
      return;
    }
    options_.ask_for_token([weak = weak_from_this()](const Result<std::string>& token) {
      if (const auto state = weak.lock()) state->dial_with(token);
    });
  }

  void dial_with(const Result<std::string>& token) {
    if (is_stopped_) return;
    if (!token) {
      retry({token.error().code, "there is no token: " + token.error().message});
      return;
    }
    step([&] { connect(*token); });
  }

  void connect(const std::string& token) {
    check_request(options_.url, token);
    const std::chrono::milliseconds limit = options_.timing.handshake_time;
    timer_.start(limit, [this, limit] {
      retry({ErrorCode::network, fmt::format("the handshake took over {} ms", limit.count())});
    });
    connector_ = std::make_unique<TcpConnector>(
        loop_, options_.url.address, limit / 3, [this, token](auto connected) {
          step([&] { upgrade(std::move(connected).value(), token); });
        });
  }

  void upgrade(std::unique_ptr<ByteStream> stream, const std::string& token) {
    if (options_.tls) stream = options_.tls->wrap(std::move(stream));
    socket_ = std::make_unique<WebSocket>(loop_, std::move(stream));
    socket_->request(options_.url, token, [this, token](const Result<>& outcome) {
      if (outcome) {
        hand_over();
      } else {
        retry({outcome.error().code, without_secret(outcome.error().message, token)});
      }
    });
  }

  void hand_over() {
    auto connection = make_connection(loop_, std::move(socket_), options_.timing);
    end_attempt();
    connected_at_ = Clock::now();
    shared_from_this()->options_.on_connection(std::move(connection));
  }

  /// Runs a part of an attempt, which fails if that throws.
  void step(const Task& work) {
    if (const Result<> outcome = attempt(work); !outcome) retry(outcome.error());
  }

  void retry(const Error& cause) {
    const std::string place = to_string(options_.url.address);
    const Error why{cause.code, fmt::format("cannot connect to {}: {}",
                                            printable(place, limits::url_bytes), cause.message)};
    end_attempt();
    dial_after(backoff_.next_delay());
    if (options_.on_failure) shared_from_this()->options_.on_failure(why);
  }

  void end_attempt() {
    timer_.cancel();
    connector_.reset();
    if (socket_) socket_->stream().abort();
    socket_.reset();
  }

  Loop& loop_;
  DialOptions options_;

  Backoff backoff_;
  Timer timer_;  ///< The wait before an attempt, and then its deadline.
  std::unique_ptr<TcpConnector> connector_;
  std::unique_ptr<WebSocket> socket_;
  std::optional<Clock::time_point> connected_at_;  ///< Set while it rests.
  bool is_stopped_ = false;
};

Dialer::Dialer(Loop& loop, DialOptions options)
    : state_(std::make_shared<State>(loop, std::move(options))) {}

Dialer::~Dialer() { state_->stop(); }

void Dialer::redial() { state_->redial(); }

}  // namespace ferry::net
