#pragma once

#include <memory>

#include "net/address.hpp"
#include "net/byte_stream.hpp"

namespace ferry::net {

/// The WebSocket protocol, subprotocol `ferry`, over a stream. It has no timers. Destroying it
/// drops its callbacks, and says goodbye if the handshake was over.
class WebSocket {
 public:
  using Opened = std::function<void(const Result<>& outcome)>;
  using Serves = std::function<bool(std::string_view path)>;
  using Accepted = std::function<void(const Result<std::string>& path)>;
  using Received = std::function<void(const Result<std::string_view>& frame)>;

  WebSocket(Loop& loop, std::unique_ptr<ByteStream> stream);
  ~WebSocket();

  /// The dialer's half of the handshake. The URL and the token must be fit for an HTTP header.
  void request(const Url& url, const std::string& token, Opened done);
  /// The listener's half. Whoever asks for something else is told why not, in HTTP.
  void accept(Serves serves, Accepted done);

  /// One at a time. The view is valid during the call, even if that destroys this.
  void receive(Received done);
  /// These two write to the stream before they return.
  void send(std::string_view frame);
  void ping();

  ByteStream& stream() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace ferry::net
