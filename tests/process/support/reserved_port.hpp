#pragma once

#include <sys/socket.h>

#include <string>

#include "tests/net/raw_socket.hpp"

namespace ferry::test {

/// A port on loopback that the system gives to nobody else, so that a listener that was killed can
/// come back at the same address.
class ReservedPort {
 public:
  ReservedPort() {
    const int yes = 1;
    ::setsockopt(socket_.descriptor(), SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes);
  }

  std::uint16_t number() const { return socket_.port(); }
  std::string address() const { return "127.0.0.1:" + std::to_string(number()); }

 private:
  RawSocket socket_ = RawSocket::bound();
};

}  // namespace ferry::test
