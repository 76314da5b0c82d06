#include "tests/net/loopback.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;
using namespace std::string_literals;

/// A test with this fixture runs twice: plain, and over TLS.
class EachTransport : public Loopback {
 protected:
  std::pair<End&, End&> connect_each_way() {
    if (GENERATE(false, true)) {
      listen_with({{1, 2, 3}});
      dial_with({{1, 2, 3}});
    }
    return connect();
  }
};

const std::string ping_frame = "\x89\0"s;

/// The start of a short frame from a client, whose mask changes nothing.
std::string frame_header(char first_byte, std::size_t length) {
  return {first_byte, static_cast<char>(0x80 | length), 0, 0, 0, 0};
}

std::string patterned(std::size_t size) {
  std::string bytes(size, '\0');
  for (std::size_t i = 0; i < size; ++i) bytes[i] = static_cast<char>(i % 251);
  return bytes;
}

TEST_CASE_METHOD(EachTransport, "frames of every size go both ways, whole and in order") {
  const auto [client, server] = connect_each_way();
  const std::vector<std::size_t> sizes{0, 1, 125, 126, 65'536, limits::frame_bytes};
  for (const auto& [from, to] : {std::pair(&client, &server), std::pair(&server, &client)}) {
    for (const std::size_t size : sizes) send(*from, patterned(size));
    for (const std::size_t size : sizes) {
      CHECK((to->frames.take() == patterned(size)));
      from->sent.take();
    }
    CHECK(from->sent.empty());
  }
  CHECK(client.connection->remote_address() == to_string(dial_options.url.address));
  CHECK(faults.empty());
}

TEST_CASE_METHOD(EachTransport,
                 "closing sends what is queued, and then only the other side hears") {
  const auto [client, server] = connect_each_way();
  on_loop([&] {
    client.connection->send(patterned(100'000));
    client.connection->send("last");
    client.connection->close();
    client.connection->send("too late");
  });
  check_error(server.closed.take(), ErrorCode::network, "closed by the other side");
  CHECK(server.frames.take().size() == 100'000);
  CHECK(server.frames.take() == "last");
  loop.stop();
  CHECK(server.frames.empty());
  CHECK(client.sent.empty());
  CHECK(client.closed.empty());
}

TEST_CASE_METHOD(EachTransport, "an event may destroy its connection") {
  const auto [client, server] = connect_each_way();
  on_loop([&] {
    server.on_frame = [&] { server.connection.reset(); };
    client.connection->send("first");
    client.connection->send("second");
  });
  check_error(client.closed.take(), ErrorCode::network, "closed by the other side");
  CHECK(server.frames.take() == "first");
  CHECK(server.frames.empty());
}

TEST_CASE_METHOD(Loopback, "a connection goes on after an event has thrown") {
  const auto [client, server] = connect();
  on_loop([&] { server.on_frame = [] { throw std::runtime_error("a fault"); }; });
  send(client, "first");
  CHECK(faults.take() == "a fault");
  on_loop([&] { server.on_frame = nullptr; });
  send(client, "second");
  CHECK(server.frames.take() == "second");
}

TEST_CASE_METHOD(EachTransport, "two sides that both send faster than they read do not get stuck") {
  listen_options.timing.ping_interval = dial_options.timing.ping_interval = 1ms;
  const auto [client, server] = connect_each_way();
  constexpr int frames = 7;
  on_loop([&] {
    for (int i = 0; i < frames; ++i) {
      for (End* end : {&client, &server})
        end->connection->send(std::string(limits::frame_bytes, 'x'));
    }
  });
  for (int i = 0; i < frames; ++i) {
    for (End* end : {&client, &server}) CHECK(end->frames.take().size() == limits::frame_bytes);
  }
}

TEST_CASE_METHOD(Loopback, "a paused connection pings, is never idle, and loses no frame") {
  listen_options.timing = {.ping_interval = 20ms, .idle_time = 500ms};
  const auto [raw, server] = connect_by_hand();
  on_loop([&] { server.connection->pause_reading(); });
  raw.write(frame_header('\x82', 1) + "a" + frame_header('\x82', 1) + "b");
  for (int i = 0; i < 30; ++i) REQUIRE(raw.read(2) == ping_frame);
  CHECK(server.frames.empty());
  CHECK(server.closed.empty());

  on_loop([&] { server.connection->resume_reading(); });
  CHECK(server.frames.take() == "a");
  CHECK(server.frames.take() == "b");
  check_error(server.closed.take(), ErrorCode::network, "silent for 500 ms");
}

TEST_CASE_METHOD(EachTransport,
                 "a paused connection still finds out that the other side has gone") {
  listen_options.timing.ping_interval = 5ms;
  const auto [client, server] = connect_each_way();
  on_loop([&] {
    server.connection->pause_reading();
    client.connection->send("held");
    client.connection.reset();
  });
  CHECK(server.closed.take().error().code == ErrorCode::network);
  CHECK(server.frames.empty());
}

TEST_CASE_METHOD(Loopback,
                 "a frame that takes longer than the idle time to arrive is not silence") {
  listen_options.timing = {.ping_interval = 20ms, .idle_time = 500ms};
  const auto [raw, server] = connect_by_hand();
  constexpr std::size_t length = 40;
  raw.write(frame_header('\x82', length));
  for (std::size_t i = 0; i < length; ++i) {
    REQUIRE(raw.read(2) == ping_frame);
    raw.write("x");
  }
  CHECK(server.frames.take() == std::string(length, 'x'));
}

TEST_CASE_METHOD(Loopback, "a ping is answered") {
  const auto [raw, server] = connect_by_hand();
  raw.write(frame_header('\x89', 2) + "hi");
  CHECK(raw.read(4) == "\x8a\x02hi");
}

TEST_CASE_METHOD(Loopback, "a frame that breaks a rule closes its own connection and no other") {
  const auto [client, bystander] = connect();
  const auto [raw, server] = connect_by_hand();
  SECTION("text") {
    raw.write(frame_header('\x81', 2) + "hi");
    check_error(server.closed.take(), ErrorCode::invalid, "text frame");
    CHECK(raw.read_to_end() == "\x88\x02\x03\xeb");  // Close, with code 1003.
  }
  SECTION("too large, by its header alone") {
    raw.write("\x82\xff\0\0\0\0\0\x10\0\x01\0\0\0\0"s);
    check_error(server.closed.take(), ErrorCode::too_large, "1048576 bytes");
    CHECK(raw.read_to_end() == "\x88\x02\x03\xf1");  // Close, with code 1009.
  }
  SECTION("an unknown opcode") {
    raw.write(frame_header('\x83', 0));
    check_error(server.closed.take(), ErrorCode::network, "opcode");
  }
  CHECK(server.frames.empty());
  send(client, "still here");
  CHECK(bystander.frames.take() == "still here");
}

TEST_CASE_METHOD(Loopback, "sending too much closes the connection, after the call") {
  const auto [raw, server] = connect_by_hand();
  const auto send_frames = [&](int count, std::size_t size) {
    bool closed_within_call = false;
    on_loop([&] {
      for (int i = 0; i < count; ++i) server.connection->send(std::string(size, 'x'));
      closed_within_call = !server.closed.empty();
    });
    CHECK_FALSE(closed_within_call);
    return server.closed.take();
  };
  SECTION("in one frame") {
    check_error(send_frames(1, limits::frame_bytes + 1), ErrorCode::too_large, "over the limit");
  }
  SECTION("in the queue") {
    check_error(send_frames(9, limits::frame_bytes), ErrorCode::network, "does not read");
  }
}

TEST_CASE_METHOD(Loopback, "a side that is not silent, but reads nothing, is dropped") {
  listen_options.timing = {.ping_interval = 20ms, .stall_time = 200ms};
  dial_options.timing.ping_interval = 20ms;
  const auto [client, server] = connect();
  on_loop([&] { client.connection->pause_reading(); });
  // Each frame follows the last into the socket, until the system's buffers are full.
  server.on_sent = [&] { server.connection->send(std::string(limits::frame_bytes, 'x')); };
  on_loop(server.on_sent);
  check_error(server.closed.take(), ErrorCode::network, "has read nothing for 200 ms");
}

TEST_CASE_METHOD(Loopback,
                 "stopping the loop lets closed connections finish, and closes the rest") {
  const auto [told, closed] = connect_by_hand();
  const auto [untold, left_open] = connect_by_hand();
  loop.post([&] {
    closed.connection->send("bye");
    closed.connection.reset();
  });
  loop.stop();
  CHECK(told.read_to_end() == "\x82\x03"s + "bye" + "\x88\x02\x03\xe8");
  CHECK(untold.read_to_end().empty());
  CHECK_THROWS(RawSocket::connected_to(listener->port()));
}

}  // namespace
}  // namespace ferry::test
