#include "engine/channel.hpp"

#include "core/compression.hpp"
#include "core/limits.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using engine::Channel;
using engine::Role;

std::string chunk(std::uint64_t total, std::string_view bytes) {
  return PackWriter().array(2).number(0U).array(2).number(total).binary(compress(bytes)).take();
}

void check_refused(const std::vector<std::string>& frames, ErrorCode code, std::string_view words) {
  Channel channel(Role::room);
  check_fails(
      [&] {
        for (const std::string& frame : frames) channel.decode(frame);
      },
      code, words);
}

}  // namespace

TEST_CASE("a large message goes in compressed chunks, and comes out only at the end") {
  const Value value = std::string(3 * limits::chunk_bytes, 'x');
  const auto frames = Channel(Role::room).encode(engine::Custom{value});
  REQUIRE(frames.size() == 4);
  Channel receiver(Role::device);
  for (const engine::Frame& frame : frames) {
    CHECK(frame.bytes.size() < 1000);
    const Channel::Arrival arrival = receiver.decode(frame.bytes);
    REQUIRE(arrival.message.has_value() == (&frame == &frames.back()));
    if (arrival.message) CHECK((std::get<engine::Custom>(*arrival.message).value == value));
  }
}

TEST_CASE("a chunk with any byte changed never yields another message") {
  const Value value = std::string(limits::uncompressed_message_bytes, 'x') + "the end";
  const std::string frame = Channel(Role::room).encode(engine::Custom{value}).at(0).bytes;
  for (std::size_t at = 0; at < frame.size(); ++at) {
    std::string changed = frame;
    changed[at] = static_cast<char>(changed[at] ^ 0x10);
    const auto arrival = attempt([&] { return Channel(Role::device).decode(changed); });
    if (arrival && arrival->message)
      CHECK((std::get<engine::Custom>(*arrival->message).value == value));
  }
}

TEST_CASE("bad frames are refused with the cause") {
  check_refused({R"({"type":"connect"})"}, ErrorCode::invalid, "stray bytes");
  check_refused({pack(json("[99,null]"))}, ErrorCode::invalid, "99 is an unknown type of message");
  check_refused({pack(json("[3,[0,[null,1,1,0,{},[]]]]"))}, ErrorCode::invalid, "a bad dot");
  for (const char* frame : {"[13,[0,0]]", "[13,[null,0]]", "[13,[1]]"})
    check_refused({pack(json(frame))}, ErrorCode::invalid, "lacks its author");
  check_refused({pack(json(R"([7,"../x"])"))}, ErrorCode::invalid, "not a room's name");
  check_refused({chunk(limits::message_to_room_bytes + 1, "x")}, ErrorCode::too_large,
                "the limit is");
  check_refused({chunk(2, "xyz")}, ErrorCode::invalid, "of 1 to 2 bytes");
  check_refused({chunk(limits::mib, std::string(limits::chunk_bytes + 1, 'x'))}, ErrorCode::invalid,
                "of 1 to 262144 bytes");
  check_refused({chunk(5, "x"), chunk(6, "x")}, ErrorCode::invalid, "disagree");
  check_refused({chunk(5, "x"), pack(json("[9,1]"))}, ErrorCode::invalid, "between the chunks");
}

TEST_CASE("a hello in a newer version is refused as such, whatever else it holds") {
  check_refused({pack(json(R"([1,[2,"anything"]])"))}, ErrorCode::newer_format,
                "version 2 of the wire protocol");
}

TEST_CASE("a move on a link takes under 80 bytes") {
  Channel channel(Role::device);
  const auto size_of_move = [&](std::uint64_t count) {
    rebase::Push push{{ReplicaId{raw(last_counter)}, Counter{count}},
                      Counter{count - 1},
                      Stamp{1'800'000'000'000'000 + (count * 33'000)},
                      "ada"};
    push.request.diff = {{"shape:5x4JDQjhXIjNiFhRNGS4I",
                          rebase::RecordOp::Kind::patch,
                          nullptr,
                          {{.key = "x", .value = 10.1}, {.key = "y", .value = 20.2}}}};
    return channel.encode(engine::Pushes{{std::make_shared<rebase::Push>(push)}})
        .at(0)
        .bytes.size();
  };
  size_of_move(1000);
  CHECK(size_of_move(1001) < 80);
}

TEST_CASE("a room takes any saved state that merging can make") {
  STATIC_REQUIRE(limits::message_to_room_bytes >
                 limits::shared_state_bytes + (limits::shared_state_bytes / 128));
}

}  // namespace ferry::test
