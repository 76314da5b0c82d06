#pragma once

#include <cstdint>
#include <string>

namespace ferry::tldraw {

/// One socket of a web client.
enum class ClientId : std::uint64_t {};

/// Who is at the other end of such a socket.
struct Visitor {
  std::string user;  ///< As the token has it; empty if there is none.
  bool is_read_only = false;
  /// The `sessionId` and `storeId` of its URL. They tell a client that returns from a new one.
  std::string tab;
  std::string store;
};

}  // namespace ferry::tldraw
