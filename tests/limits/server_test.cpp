// What comes to a server over a socket.

#include "core/limits.hpp"
#include "core/row_key.hpp"
#include "tests/access/doors.hpp"
#include "tests/limits/budget.hpp"
#include "tests/limits/forged_bytes.hpp"

namespace ferry::test {
namespace {

using Catch::Matchers::Contains;
using Catch::Matchers::StartsWith;

/// A WebSocket client that sends whatever it is told to.
class RawClient {
 public:
  enum class Kind : std::uint8_t { web = 1, device = 2 };

  RawClient(const Hosting& hosting, Kind kind)
      : kind_(kind),
        socket_(send_request(
            hosting, "GET /rooms/site?token=reader",
            fmt::format("Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n"
                        "Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n{}",
                        kind == Kind::device ? "Sec-WebSocket-Protocol: ferry\r\n" : ""))) {
    REQUIRE_THAT(socket_.read_http_header(), StartsWith("HTTP/1.1 101"));
  }

  /// Sends the header of a frame, with its size in as few bytes as it needs and a mask of zeros.
  void announce(std::size_t size) const {
    const std::size_t size_bytes = size > 0xffff ? 8 : 2 * static_cast<std::size_t>(size > 125);
    const std::size_t short_size = size_bytes == 0 ? size : 126 + (size_bytes / 8);
    const std::string start = {static_cast<char>(0x80 + static_cast<int>(kind_)),
                               static_cast<char>(0x80 + short_size)};
    socket_.write(start + key_number(size).substr(8 - size_bytes) + std::string(4, '\0'));
  }

  void send(std::string_view frame) const {
    announce(frame.size());
    socket_.write(frame);
  }

  /// The next frame that is no ping. That of a close is "closed CODE REASON".
  std::string receive() const {
    constexpr std::size_t close = 0x88;
    constexpr std::size_t ping = 0x89;
    while (true) {
      const std::size_t type = read_number(1);
      std::size_t size = read_number(1);
      if (size > 125) size = read_number(size == 126 ? 2 : 8);
      if (type == close) {
        const std::size_t code = read_number(2);
        return fmt::format("closed {} {}", code, socket_.read(size - 2));
      }
      std::string frame = socket_.read(size);
      if (type != ping) return frame;
    }
  }

 private:
  std::size_t read_number(std::size_t size) const {
    const std::string bytes = socket_.read(size);
    if (bytes.size() < size) throw std::runtime_error("the server closed without a word");
    return read_key_number(std::string(8 - size, '\0') + bytes);
  }

  Kind kind_;
  RawSocket socket_;
};

/// A device that has said hello.
class RawDevice : public RawClient {
 public:
  explicit RawDevice(const Hosting& hosting) : RawClient(hosting, Kind::device) {
    send(hello_frame());
    send(frame_of(linear::Join{}));
    next<linear::News>().value();
  }

  /// The room's verdict on all that has been sent.
  Result<> verdict() {
    send(frame_of(engine::Probe{1}));
    return next<engine::ProbeAnswer>();
  }

  /// Reads up to a message of this type, or a goodbye.
  template <class Body>
  Result<> next() {
    while (true) {
      const auto message = channel_.decode(receive()).message;
      if (!message) continue;
      if (const auto* goodbye = std::get_if<engine::Goodbye>(&*message)) return goodbye->why;
      if (std::holds_alternative<Body>(*message)) return {};
    }
  }

 private:
  engine::Channel channel_{engine::Role::device};
};

void check_message_limit(const Hosting& hosting, std::size_t limit, std::string_view words,
                         const std::function<std::string(std::size_t)>& frame_for) {
  RawDevice within(hosting);
  within.send(frame_for(limit));
  CHECK(within.verdict());

  RawDevice past(hosting);
  const std::string frame = frame_for(limit + 1);
  const auto send = [&] {
    past.send(frame);
    return past.next<engine::ProbeAnswer>();
  };
  check_refused(send, ErrorCode::invalid, words);
}

TEST_CASE("the header of a request", "[http_header_bytes]") {
  const Hosting hosting;
  const auto answer_to = [&](std::size_t size) {
    constexpr std::string_view all_else = "GET /healthz HTTP/1.1\r\nHost: test\r\nX: \r\n\r\n";
    const std::string field = fmt::format("X: {}\r\n", std::string(size - all_else.size(), 'x'));
    return send_request(hosting, "GET /healthz", field).read_http_header();
  };
  CHECK_THAT(answer_to(limits::http_header_bytes), StartsWith("HTTP/1.1 200"));
  const WithinASecond budget;
  CHECK_THAT(answer_to(limits::http_header_bytes + 1), StartsWith("HTTP/1.1 431"));
}

TEST_CASE("a token", "[token_bytes]") {
  const Hosting hosting({.authenticate = [](const Credentials&) { return Grant{"ada"}; }});
  Document document = new_document();
  CHECK(enter(document, hosting.url(), with_token(std::string(limits::token_bytes, 'x'))));
  const auto connect = [&] {
    document.connect(hosting.url(), with_token(std::string(limits::token_bytes + 1, 'x'))).value();
    return Result<>(await_room_error(document).room_error.value());
  };
  check_refused(connect, ErrorCode::too_large, std::to_string(limits::token_bytes));
}

TEST_CASE("a frame or a message is refused by the size that it declares",
          "[frame_bytes][web_message_bytes][message_to_room_bytes]") {
  const Hosting hosting;
  for (const auto& [kind, limit] : {std::pair(RawClient::Kind::device, limits::frame_bytes),
                                    std::pair(RawClient::Kind::web, limits::web_message_bytes)}) {
    const RawClient client(hosting, kind);
    if (kind == RawClient::Kind::device) client.receive();  // The room's hello.
    const WithinASecond budget;
    client.announce(limit + 1);
    CHECK(client.receive() == "closed 1009 ");
  }

  RawDevice device(hosting);
  const auto declare = [&] {
    device.send(chunk_of(limits::message_to_room_bytes + 1, compress("a")));
    return device.next<engine::ProbeAnswer>();
  };
  check_refused(declare, ErrorCode::too_large, std::to_string(limits::message_to_room_bytes));
}

TEST_CASE("a reader's proofs", "[proofs]") {
  check_message_limit(Hosting({.authenticate = by_name}), limits::proofs, "too many proofs",
                      [](std::size_t count) {
                        return frame_of(engine::Proofs{std::vector<engine::ReplicaProof>(count)});
                      });
}

linear::Submit selecting(const std::string& name, std::size_t offset) {
  linear::Submit submit{name};
  submit.submission.change.selections[ReplicaId{7}] = {offset, offset};
  return submit;
}

TEST_CASE("edits of linear text", "[linear_batch_edits][linear_offset]") {
  const Hosting hosting;
  check_message_limit(hosting, limits::linear_batch_edits, "too many edits", [](std::size_t count) {
    linear::Submit submit{"memo"};
    for (std::uint64_t counter = 1; counter <= count; ++counter) {
      submit.submission.change.edits.push_back(
          linear::Edit::make({ReplicaId{7}, Counter{counter}}, {.splices = {{0, "", "a"}}}));
    }
    return frame_of(submit);
  });

  RawDevice device(hosting);
  const auto select = [&] {
    device.send(frame_of(selecting("memo", limits::linear_offset + 1)));
    return device.next<engine::ProbeAnswer>();
  };
  check_refused(select, ErrorCode::invalid, "bad frame: a selection's range is impossible");
}

TEST_CASE("the linear texts that one link works on", "[linear_texts_in_use]") {
  const Hosting hosting;
  RawDevice device(hosting);
  for (std::size_t count = 0; count < limits::linear_texts_in_use; ++count) {
    device.send(frame_of(linear::Submit{std::to_string(count)}));
  }
  CHECK(device.verdict());
  const auto add_one = [&] {
    device.send(frame_of(linear::Submit{"more"}));
    return device.next<engine::ProbeAnswer>();
  };
  check_refused(add_one, ErrorCode::network, std::to_string(limits::linear_texts_in_use));
}

RawClient join_from_the_web(const Hosting& hosting) {
  RawClient client(hosting, RawClient::Kind::web);
  client.send(R"({"type": "connect", "protocolVersion": 8, "schema": {"sequences": {}}})");
  REQUIRE(json(client.receive())["type"] == "connect");
  return client;
}

TEST_CASE("a web client's message in chunks, and its record", "[web_message_bytes][record_bytes]") {
  Hosting hosting;
  const RawClient in_chunks = join_from_the_web(hosting);
  const std::string chunk(limits::mib, ' ');
  {
    const WithinASecond budget;
    for (std::size_t left = limits::web_message_bytes / chunk.size(); left > 0; --left) {
      in_chunks.send(fmt::format("{}_{}", left, chunk));
    }
    in_chunks.send("0_ ");
    CHECK(in_chunks.receive() == "closed 4099 INVALID_RECORD");
  }

  const RawClient whole = join_from_the_web(hosting);
  Value record = record_of_size(
      "shape:1", limits::record_bytes + 1 - stored_size("typeName") - stored_size("shape"));
  record.edit_object().set("typeName", "shape");
  const std::string push =
      to_json({{"type", "push"}, {"diff", {{"shape:1", Array{"put", record}}}}});
  const WithinASecond budget;
  whole.send(push);
  CHECK(whole.receive() == "closed 4099 INVALID_RECORD");
  CHECK(hosting.server.room("site")->list()->empty());
}

TEST_CASE("the nulls that a web client's patch pads an array with", "[array_padding]") {
  const Hosting hosting;
  const RawClient client = join_from_the_web(hosting);
  const auto push = [&](const Value& op) {
    client.send(to_json({{"type", "push"}, {"diff", {{"shape:1", op}}}}));
    return json(client.receive())["data"].as_array().at(0)["action"];
  };
  const auto put_at = [&](std::size_t index) {
    const Value item = {{std::to_string(index), Array{"put", 1}}};
    return push(Array{"patch", {{"list", Array{"patch", item}}}});
  };
  push(Array{"put", {{"id", "shape:1"}, {"typeName", "shape"}, {"list", Array()}}});
  const WithinASecond budget;
  CHECK(put_at(limits::array_padding + 1) == "discard");
  CHECK(put_at(4'000'000'000) == "discard");
  CHECK(put_at(limits::array_padding) != "discard");
}

TEST_CASE("a web client's presence is cut down, not refused", "[web_presence_bytes]") {
  const Hosting hosting;
  const RawClient client = join_from_the_web(hosting);
  const RawClient other = join_from_the_web(hosting);
  const Value presence = {{"userName", "cy"},
                          {"selectedShapeIds", Array(1, text_of_size(limits::web_presence_bytes))}};
  const WithinASecond budget;
  client.send(to_json({{"type", "push"}, {"presence", Array{"put", presence}}}));
  const std::string patch = other.receive();
  CHECK_THAT(patch, Contains(R"("userName":"cy")"));
  CHECK(patch.size() < limits::presence_bytes);
}

}  // namespace
}  // namespace ferry::test
