#include "engine/room_link.hpp"

namespace ferry::engine {

void RoomLink::connect(net::Url url, ConnectOptions options) {
  stop(RoomState::connecting, std::nullopt);
  dialer_.emplace(
      runtime_.loop(),
      net::DialOptions{
          .url = std::move(url),
          .token = std::move(options.token),
          .on_connection = [this](auto connection) { attach(std::move(connection)); },
          .on_failure = [this](const Error& why) { become(RoomState::connecting, why); },
          .seed = random_number(),
      });
}

void RoomLink::attach(std::unique_ptr<net::Connection> connection) {
  driver_.attach(std::move(connection), Role::room,
                 {.on_greeted = [this] { become(RoomState::online, std::nullopt); },
                  .on_closed = [this](const Error& why) { on_closed(why); }});
}

void RoomLink::on_closed(const Error& why) {
  if (why.code == ErrorCode::wrong_room || why.code == ErrorCode::newer_format) {
    refuse(why);
    return;
  }
  become(RoomState::connecting, why);
  if (dialer_) dialer_->redial();
}

void RoomLink::stop(RoomState state, std::optional<Error> error) {
  dialer_.reset();
  driver_.detach_all(Role::room);
  become(state, std::move(error));
}

void RoomLink::become(RoomState state, std::optional<Error> error) {
  const auto held = gate_.lock();
  if (error && error != error_) runtime_.log(LogLevel::warning, "room: " + error->message);
  if (state == RoomState::online) runtime_.log(LogLevel::info, "room: online");
  state_ = state;
  error_ = std::move(error);
  on_change_();
}

}  // namespace ferry::engine
