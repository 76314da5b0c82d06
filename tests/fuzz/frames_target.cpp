// Frames and their chunks, and every kind of message, with no node behind them.

#include "core/compression.hpp"
#include "core/limits.hpp"
#include "tests/fuzz/scene.hpp"
#include "tests/fuzz/target.hpp"

namespace ferry::fuzz {
namespace {

using engine::Channel;
using engine::Role;

constexpr engine::Chunking small_chunks{.uncompressed_bytes = 40, .chunk_bytes = 100};
constexpr engine::Chunking no_chunks{.uncompressed_bytes = limits::message_to_room_bytes};

/// Passes a chunk's data through `convert`, and leaves any other frame as it is.
std::string with_chunk_data(std::string_view frame, std::string (*convert)(std::string_view)) {
  const auto converted = attempt([&] {
    PackReader in(frame);
    in.array_of(2);
    if (in.number() != 0) return std::string(frame);
    in.array_of(2);
    PackWriter out;
    out.array(2).number(0).array(2).number(in.number());
    return out.binary(convert(in.binary())).take();
  });
  return converted.value_or(std::string(frame));
}

std::string decompressed(std::string_view data) {
  std::string bytes;
  decompress_onto(bytes, data, limits::chunk_bytes);
  return bytes;
}

std::string as_one_frame(const engine::Message& message) {
  return Channel(Role::device, no_chunks).encode(message).front().bytes;
}

void require_round_trip(const engine::Message& message) {
  Channel receiver(Role::device);
  const std::string whole = as_one_frame(message);
  const engine::Chunking halves{.uncompressed_bytes = 0, .chunk_bytes = (whole.size() / 2) + 1};
  std::optional<engine::Message> again;
  for (const engine::Frame& frame : Channel(Role::device, halves).encode(message)) {
    require(!again, "a message came out before its last chunk");
    again = receiver.decode(frame.bytes).message;
  }
  require(again && as_one_frame(*again) == whole, "a message changed on its way");
}

void check_frames(std::string_view input) {
  const bool compresses = take_choice(input, 2) == 1;
  Channel channel(Role::room);
  for (const std::string_view part : split_parts(input)) {
    const std::string frame = compresses ? with_chunk_data(part, compress) : std::string(part);
    const auto arrival = attempt([&] { return channel.decode(frame); });
    if (!is_accepted(arrival)) return;
    require(arrival->message.has_value() == (arrival->bytes_missing == 0),
            "a message is neither whole nor waiting for more");
    if (arrival->message) require_round_trip(*arrival->message);
  }
}

Inputs frames_seeds() {
  Scene scene;
  const auto room = scene.room();
  const auto ada = Scene::ada();
  const auto newcomer = Scene::newcomer();
  std::vector<engine::Message> messages = {engine::Goodbye{{ErrorCode::denied, "no"}},
                                           engine::Belongs{"site"},
                                           engine::Repair{},
                                           engine::Probe{1},
                                           engine::ProbeAnswer{1},
                                           engine::Custom{Array{1, 2.5, "three"}},
                                           engine::Proofs{{engine::ReplicaProof{7}}}};
  scene.network.on_message = [&](const engine::Message& message) { messages.push_back(message); };
  scene.work_on(*ada);
  scene.sync(*ada, *room);
  scene.sync(*newcomer, *room);

  Inputs seeds;
  for (const engine::Message& message : messages) {
    Inputs frames;
    Inputs opened;
    for (const engine::Frame& frame : Channel(Role::device, small_chunks).encode(message)) {
      frames.push_back(frame.bytes);
      opened.push_back(with_chunk_data(frame.bytes, decompressed));
    }
    seeds.push_back(with_choice(0, as_one_frame(message)));
    seeds.push_back(with_choice(0, join_parts(frames)));
    seeds.push_back(with_choice(1, join_parts(opened)));
  }
  return seeds;
}

}  // namespace

const Target frames_target{check_frames, frames_seeds};

}  // namespace ferry::fuzz
