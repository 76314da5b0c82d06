#include "tests/process/support/stalled_reader.hpp"

#include <sys/socket.h>

#include "core/failure.hpp"
#include "engine/channel.hpp"

namespace ferry::test {
namespace {

enum class Opcode : std::uint8_t { binary = 0x2, ping = 0x9 };

/// A client's WebSocket frame of under 126 bytes, with a mask of zeros.
std::string short_frame(Opcode opcode, const std::string& payload = {}) {
  const std::string head{static_cast<char>(0x80U | static_cast<unsigned>(opcode)),
                         static_cast<char>(0x80U | payload.size())};
  return head + std::string(4, '\0') + payload;
}

}  // namespace

StalledReader::StalledReader(std::uint16_t port, const std::string& room) {
  const int buffer_bytes = 4096;  // So that the system takes little in its stead.
  ::setsockopt(socket_.descriptor(), SOL_SOCKET, SO_RCVBUF, &buffer_bytes, sizeof buffer_bytes);
  socket_.connect(port);
  socket_.write(fmt::format(
      "GET /rooms/{} HTTP/1.1\r\nHost: 127.0.0.1\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
      "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\nSec-WebSocket-Version: 13\r\n"
      "Sec-WebSocket-Protocol: ferry\r\n\r\n",
      room));
  const std::string answer = socket_.read_http_header();
  if (!answer.starts_with("HTTP/1.1 101")) fail(ErrorCode::network, "it was told {}", answer);

  engine::Channel channel(engine::Role::device);
  for (const engine::Message& message :
       {engine::Message(engine::Hello{.replica = ReplicaId{1}, .user = "stalled"}),
        engine::Message(engine::Holds{}), engine::Message(linear::Join{})}) {
    socket_.write(short_frame(Opcode::binary, channel.encode(message).front().bytes));
  }
}

bool StalledReader::ping() const {
  return attempt([this] { socket_.write(short_frame(Opcode::ping)); }).has_value();
}

}  // namespace ferry::test
