#pragma once

#include <memory>
#include <utility>

#include <boost/asio/ip/tcp.hpp>

#include "net/byte_stream.hpp"
#include "platform/system_calls.hpp"

namespace ferry::net {

using Tcp = boost::asio::ip::tcp;

/// Takes over a socket that is connected to `remote`.
std::unique_ptr<ByteStream> make_tcp_stream(Loop& loop, Tcp::socket socket,
                                            const Tcp::endpoint& remote);

/// Opens a socket or an acceptor. Asio's own `open` would leave it to child processes.
template <class Socket>
boost::system::error_code open_socket(Socket& socket, const Tcp& protocol) {
  const int descriptor = platform::open_stream_socket(protocol.family());
  if (descriptor < 0) return {errno, boost::system::system_category()};
  boost::system::error_code error;
  socket.assign(protocol, descriptor, error);
  if (error) ::close(descriptor);
  return error;
}

}  // namespace ferry::net
