#pragma once

#include <cstdint>
#include <string>

#include "tests/net/raw_socket.hpp"

namespace ferry::test {

/// A device that joins a room, and from then on never reads its socket.
class StalledReader {
 public:
  StalledReader(std::uint16_t port, const std::string& room);

  /// Shows that it is alive. Returns false if the server has cut it off.
  bool ping() const;

 private:
  RawSocket socket_;
};

}  // namespace ferry::test
