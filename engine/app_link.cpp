#include "engine/app_link.hpp"

#include "engine/document_core.hpp"
#include "engine/handle.hpp"

namespace ferry {
namespace engine {

class AppLink::Connection final : public net::Connection {
 public:
  explicit Connection(std::shared_ptr<AppLink> link) : link_(std::move(link)) {}
  ~Connection() override { link_->end(); }

  void start(Events events) override { link_->events_ = std::move(events); }
  void send(std::string frame) override { link_->send(std::move(frame)); }
  void pause_reading() override { link_->is_paused_ = true; }
  void resume_reading() override { link_->is_paused_ = false; }
  void close() override { link_->end(); }
  std::string remote_address() const override { return "on the app's transport"; }

 private:
  std::shared_ptr<AppLink> link_;
};

AppLink::AppLink(std::shared_ptr<DocumentCore> document, Runtime& runtime, Transport transport)
    : document_(std::move(document)),
      runtime_(runtime),
      send_(std::move(transport.send)),
      on_closed_(std::move(transport.on_closed)) {}

std::unique_ptr<net::Connection> AppLink::connection() {
  return std::make_unique<Connection>(shared_from_this());
}

void AppLink::receive(std::string_view frame) {
  bool is_paused = false;
  document_->on_network_thread([&] {
    if (frame.size() > limits::frame_bytes) {
      fail_with(
          {ErrorCode::too_large, fmt::format("a frame has over {} bytes", limits::frame_bytes)});
    } else if (events_) {
      const auto on_frame = events_->on_frame;
      on_frame(frame);
    }
    if (!events_) throw Failure(cause_);
    is_paused = is_paused_;
  });
  // The frame has been taken, so a failing disk is not this call's error.
  if (is_paused) std::ignore = attempt([&] { document_->flush(); });
}

void AppLink::close() {
  send_.cancel();
  on_closed_.cancel();
  runtime_.loop().post([self = shared_from_this()] {
    self->fail_with({ErrorCode::closed, "the link has been closed"});
  });
}

void AppLink::send(std::string frame) {
  runtime_.dispatcher().post([self = shared_from_this(), frame = std::move(frame)] {
    const Result<> sent = self->send_.call(frame);
    self->runtime_.loop().post([self, sent] {
      if (!sent) {
        self->fail_with({ErrorCode::network, "the transport failed: " + sent.error().message});
      } else if (self->events_) {
        self->events_->on_sent();
      }
    });
  });
}

void AppLink::fail_with(const Error& why) {
  if (!events_) return;
  const auto on_closed = events_->on_closed;
  on_closed(why);
}

// Posted to the loop first, so that the driver has given the cause by the time that the app is
// told.
void AppLink::end() {
  if (!std::exchange(events_, std::nullopt)) return;
  runtime_.loop().post([self = shared_from_this()] {
    self->runtime_.dispatcher().post(
        [self, why = self->cause_] { std::ignore = self->on_closed_.call(why); });
  });
}

}  // namespace engine

PeerLink::PeerLink(std::shared_ptr<engine::AppLink> link) : link_(std::move(link)) {}
PeerLink::PeerLink(PeerLink&& other) noexcept = default;

PeerLink& PeerLink::operator=(PeerLink&& other) noexcept {
  const PeerLink replaced(std::exchange(link_, std::move(other.link_)));
  return *this;
}

PeerLink::~PeerLink() { close(); }

Result<> PeerLink::receive(std::string_view frame) {
  return engine::call(link_, &engine::AppLink::receive, frame);
}

void PeerLink::close() {
  if (link_) std::ignore = engine::call(link_, &engine::AppLink::close);
}

}  // namespace ferry
