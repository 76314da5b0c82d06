#include "net/web_socket_connection.hpp"

#include <optional>
#include <utility>

#include "core/failure.hpp"

namespace ferry::net {
namespace {

using Clock = std::chrono::steady_clock;

/// An event may destroy this, so each is called last, and through a copy of `events_`.
class WebSocketConnection final : public TextConnection {
 public:
  WebSocketConnection(Loop& loop, std::unique_ptr<WebSocket> socket, const Timing& timing)
      : socket_(std::move(socket)),
        remote_address_(socket_->stream().remote_address()),
        timing_(timing),
        ping_timer_(loop),
        idle_timer_(loop),
        next_turn_(loop) {}

  void start(Events events) override {
    if (!socket_) return;
    events_ = std::make_shared<const Events>(std::move(events));
    ping_later();
    watch_for_silence();
    receive();
  }

  void send(std::string frame) override {
    if (!socket_) return;
    if (frame.size() > limits::frame_bytes) {
      const Error why{ErrorCode::too_large,
                      fmt::format("a frame of {} bytes is over the limit of {}", frame.size(),
                                  limits::frame_bytes)};
      close();
      next_turn_.start({}, [this, why] { end(why); });
      return;
    }
    send_part(frame, true);
  }

  void send_part(std::string_view part, bool is_last) override {
    if (!socket_) return;
    socket_->send(part, is_last);
    socket_->stream().when_sent([this](const Result<>& outcome) {
      if (!outcome) {
        end(outcome.error());
      } else if (const auto events = events_; events->on_sent) {
        events->on_sent();
      }
    });
  }

  void pause_reading() override {
    is_paused_ = true;
    idle_timer_.cancel();
  }

  void resume_reading() override {
    if (!socket_ || !std::exchange(is_paused_, false)) return;
    watch_for_silence();
    if (held_frame_) next_turn_.start({}, [this] { deliver_held_frame(); });
  }

  void close() override {
    ping_timer_.cancel();
    idle_timer_.cancel();
    next_turn_.cancel();
    socket_.reset();
  }

  void close_with(std::uint16_t code, std::string_view reason) override {
    if (socket_) socket_->set_close_reason(code, reason);
    close();
  }

  std::string remote_address() const override { return remote_address_; }

 private:
  void receive() {
    socket_->receive([this](const Result<std::string_view>& frame) {
      if (!frame) {
        end(frame.error());
      } else if (is_paused_) {
        held_frame_ = *frame;
      } else {
        deliver(*frame);
      }
    });
  }

  void deliver(std::string_view frame) {
    receive();
    if (const auto events = events_; events->on_frame) events->on_frame(frame);
  }

  void deliver_held_frame() {
    if (is_paused_) return;
    if (const auto frame = std::exchange(held_frame_, std::nullopt)) deliver(*frame);
  }

  void ping_later() {
    ping_timer_.start(timing_.ping_interval, [this] {
      if (socket_->stream().time_stalled() > timing_.stall_time) {
        give_up(
            fmt::format("the other side has read nothing for {} ms", timing_.stall_time.count()));
        return;
      }
      ping_later();
      socket_->ping();
      // While nothing is read, only this finds out that the other side has gone.
      socket_->stream().when_sent([this](const Result<>& outcome) {
        if (!outcome) end(outcome.error());
      });
    });
  }

  void watch_for_silence() {
    idle_timer_.start(timing_.idle_time, [this] { check_for_silence(); });
  }

  void check_for_silence() {
    const auto silence = Clock::now() - socket_->stream().last_sign_of_life();
    const auto time_left =
        std::chrono::ceil<std::chrono::microseconds>(timing_.idle_time - silence);
    if (time_left.count() > 0) {
      idle_timer_.start(time_left, [this] { check_for_silence(); });
      return;
    }
    give_up(fmt::format("the other side has been silent for {} ms", timing_.idle_time.count()));
  }

  void give_up(std::string why) {
    socket_->stream().abort();
    end({ErrorCode::network, std::move(why)});
  }

  void end(const Error& why) {
    close();
    if (const auto events = events_; events->on_closed) events->on_closed(why);
  }

  std::unique_ptr<WebSocket> socket_;  ///< Null once closed.
  std::string remote_address_;
  Timing timing_;
  std::shared_ptr<const Events> events_ = std::make_shared<const Events>();
  bool is_paused_ = false;
  /// What a read that was under way at the pause brought. No other starts until it is delivered.
  std::optional<std::string> held_frame_;
  Timer ping_timer_;
  Timer idle_timer_;
  Timer next_turn_;
};

}  // namespace

std::unique_ptr<TextConnection> make_connection(Loop& loop, std::unique_ptr<WebSocket> socket,
                                                const Timing& timing) {
  return std::make_unique<WebSocketConnection>(loop, std::move(socket), timing);
}

}  // namespace ferry::net
