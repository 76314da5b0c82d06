#include "engine/channel.hpp"

#include "core/compression.hpp"
#include "core/failure.hpp"
#include "core/limits.hpp"
#include "core/record.hpp"

namespace ferry::engine {
namespace {

constexpr std::uint64_t chunk_type = 0;

std::uint64_t read_type(PackReader& in) {
  in.array_of(2);
  return in.number();
}

}  // namespace

Channel::Channel(Role role, Chunking chunking)
    : largest_incoming_(role == Role::room ? limits::message_to_room_bytes
                                           : limits::message_to_device_bytes),
      chunking_(chunking) {}

std::vector<Frame> Channel::encode(const Message& message) {
  PackWriter out;
  write_body(out.array(2).number(message.index() + 1), message, sent_);
  const std::size_t size = out.bytes().size();
  require_size("a message", size, limits::message_to_device_bytes);

  std::vector<Frame> frames;
  if (size <= chunking_.uncompressed_bytes) {
    frames.push_back({out.take(), size});
    return frames;
  }
  for (std::size_t at = 0; at < size; at += chunking_.chunk_bytes) {
    const auto part = out.bytes().substr(at, chunking_.chunk_bytes);
    PackWriter chunk;
    chunk.array(2).number(chunk_type).array(2).number(size).binary(compress(part));
    frames.push_back({chunk.take(), part.size()});
  }
  return frames;
}

Channel::Arrival Channel::decode(std::string_view frame) {
  PackReader in(frame);
  const std::uint64_t type = read_type(in);
  if (type == chunk_type) return take_chunk(in);
  Message message = read_body(in, type, received_);
  if (!partial_.empty() && !std::holds_alternative<Goodbye>(message)) {
    fail(ErrorCode::invalid, "a message came between the chunks of another");
  }
  return {std::move(message), frame.size()};
}

Channel::Arrival Channel::take_chunk(PackReader& in) {
  in.array_of(2);
  const std::uint64_t size = in.number();
  require_size("a message", size, largest_incoming_);
  if (partial_.empty()) partial_size_ = size;
  if (size != partial_size_) in.refuse("the chunks of a message disagree on its size");

  const std::size_t had = partial_.size();
  decompress_onto(partial_, in.binary(), std::min(limits::chunk_bytes, partial_size_ - had));
  Arrival arrival{{}, partial_.size() - had, partial_size_ - partial_.size()};
  if (arrival.bytes_missing == 0) {
    const std::string whole = std::exchange(partial_, {});
    PackReader message(whole);
    const std::uint64_t type = read_type(message);
    arrival.message = read_body(message, type, received_);
  }
  return arrival;
}

}  // namespace ferry::engine
