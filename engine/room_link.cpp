#include "engine/room_link.hpp"

#include "core/failure.hpp"

namespace ferry::engine {

std::optional<net::Tls> RoomLink::tls_for(const net::Url& url, const ConnectOptions& options) {
  if (url.is_secure) return net::Tls::expecting(url.address.host, options.ca_file);
  if (!options.ca_file.empty()) fail(ErrorCode::invalid, "a CA file is of use only with wss://");
  return std::nullopt;
}

void RoomLink::connect(net::Url url, std::optional<net::Tls> tls, TokenSource token) {
  destination_ = {std::move(url), std::move(tls),
                  token ? std::make_shared<TokenSource>(std::move(token)) : nullptr};
  restart();
}

void RoomLink::disconnect() {
  destination_.reset();
  stop(RoomState::offline, std::nullopt);
}

void RoomLink::refuse(const Error& why) {
  destination_.reset();
  stop(RoomState::refused, why);
}

void RoomLink::pause() {
  if (destination_) stop(RoomState::offline, std::nullopt);
}

void RoomLink::restart() {
  if (!destination_) return;
  stop(RoomState::connecting, std::nullopt);
  net::DialOptions options{
      .url = destination_->url,
      .tls = destination_->tls,
      .on_connection = [this](auto connection) { attach(std::move(connection)); },
      .on_failure = [this](const Error& why) { on_failure(why); },
      .seed = random_number(),
  };
  if (destination_->token) {
    if (!asker_) asker_ = std::make_unique<Dispatcher>(runtime_.threads().tokens(), nullptr);
    const auto source =
        std::make_shared<TokenSource>([token = destination_->token] { return (*token)(); });
    options.ask_for_token = [this, source](net::TakeToken take) { ask(source, std::move(take)); };
  }
  dialer_.emplace(runtime_.loop(), std::move(options));
}

// The source goes with its dialer, so a question that has been overtaken is not asked.
void RoomLink::ask(const std::shared_ptr<TokenSource>& source, net::TakeToken take) {
  asker_->post([&loop = runtime_.loop(), weak = std::weak_ptr(source), take = std::move(take)] {
    const auto wanted = weak.lock();
    if (!wanted) return;
    loop.post([take, token = attempt(*wanted, ErrorCode::aborted)] { take(token); });
  });
}

void RoomLink::on_failure(const Error& why) {
  if (why.code == ErrorCode::denied) {
    refuse(why);
  } else {
    become(RoomState::connecting, why);
  }
}

void RoomLink::attach(std::unique_ptr<net::Connection> connection) {
  driver_.attach(std::move(connection), Role::room,
                 {.on_greeted = [this] { become(RoomState::online, std::nullopt); },
                  .on_closed = [this](const Error& why) { on_closed(why); }});
}

// A link that ends as `denied` is tried again, since the next token may be a better one.
void RoomLink::on_closed(const Error& why) {
  if (why.code == ErrorCode::wrong_room || why.code == ErrorCode::newer_format ||
      why.code == ErrorCode::schema_too_old || why.code == ErrorCode::schema_too_new) {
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
