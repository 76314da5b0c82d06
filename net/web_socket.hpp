#pragma once

#include <cstdint>
#include <memory>

#include "net/address.hpp"
#include "net/byte_stream.hpp"
#include "net/http.hpp"

namespace ferry::net {

/// The WebSocket protocol over a stream. It has no timers. Destroying it drops its callbacks, and
/// says goodbye if the handshake was over.
class WebSocket {
 public:
  using Opened = std::function<void(const Result<>& outcome)>;
  using Requested = std::function<void(const Result<Request>& request)>;
  using Received = std::function<void(const Result<std::string_view>& frame)>;

  WebSocket(Loop& loop, std::unique_ptr<ByteStream> stream);
  ~WebSocket();

  /// The dialer's half of the handshake, for the subprotocol `ferry`. The URL and the token must be
  /// fit for an HTTP header. A server that will not have the token gives `ErrorCode::denied`.
  void request(const Url& url, const std::string& token, Opened done);

  /// The listener's half begins here. Whoever does not speak HTTP is told so.
  void read_request(Requested done);
  /// It ends in one of these two, which write before they return. `subprotocol` may be empty.
  void upgrade(std::string_view subprotocol);
  /// Returns a page that refuses as an error.
  Result<> respond(const Page& page);

  /// From now on it sends text, and takes what a `TextConnection` takes.
  void use_text();
  /// What its goodbye is to say.
  void set_close_reason(std::uint16_t code, std::string_view reason);

  /// One at a time. The view is valid during the call, even if that destroys this.
  void receive(Received done);
  /// These two write to the stream before they return.
  void send(std::string_view part, bool is_last);
  void ping();

  ByteStream& stream() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace ferry::net
