#pragma once

#include <memory>

#include "net/address.hpp"
#include "net/byte_stream.hpp"

// The two ways to get a TCP stream. Destroying either stops it and closes its socket.
namespace ferry::net {

class TcpAcceptor {
 public:
  using Accepted = std::function<void(Result<std::unique_ptr<ByteStream>> stream)>;

  /// Throws `ErrorCode::network` if the address cannot be bound. It goes on after other errors,
  /// and reports only the first of a run of them.
  TcpAcceptor(Loop& loop, const Address& address, Accepted on_accepted);
  ~TcpAcceptor();

  std::uint16_t port() const;

 private:
  class State;
  std::unique_ptr<State> state_;
};

class TcpConnector {
 public:
  using Connected = std::function<void(Result<std::unique_ptr<ByteStream>> stream)>;

  /// Tries each of the host's addresses in turn, and all but the last for `patience` at most.
  TcpConnector(Loop& loop, const Address& address, std::chrono::milliseconds patience,
               Connected done);
  ~TcpConnector();

 private:
  class State;
  std::unique_ptr<State> state_;
};

}  // namespace ferry::net
