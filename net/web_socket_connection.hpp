#pragma once

#include <memory>

#include "net/connection.hpp"
#include "net/web_socket.hpp"

namespace ferry::net {

/// Takes over a WebSocket whose handshake is done.
std::unique_ptr<TextConnection> make_connection(Loop& loop, std::unique_ptr<WebSocket> socket,
                                                const Timing& timing);

}  // namespace ferry::net
