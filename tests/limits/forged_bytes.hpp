#pragma once

#include <string>

#include "core/compression.hpp"
#include "core/limits.hpp"
#include "crdt/bytes.hpp"
#include "engine/channel.hpp"

// Bytes that Ferry itself would never write.
namespace ferry::test {

/// Sound Zstandard for this many copies of a byte, at some 30,000 to one. Its header may lie.
inline std::string compressed_run(char byte, std::size_t count, std::size_t declared) {
  constexpr std::size_t block_bytes = 128 * limits::kib;
  constexpr std::uint64_t repeated_byte = 2;
  crdt::ByteWriter out;
  out.plain("\x28\xb5\x2f\xfd\xe0").fixed(declared);
  while (count > 0) {
    const std::size_t size = std::min(count, block_bytes);
    count -= size;
    out.fixed((size * 8) + repeated_byte + (count == 0 ? 1 : 0), 3).plain({&byte, 1});
  }
  return out.take();
}

inline std::string chunk_of(std::size_t message_bytes, std::string_view compressed) {
  return PackWriter().array(2).number(0).array(2).number(message_bytes).binary(compressed).take();
}

/// The start of a frame, for its body to be written after.
template <class Body>
PackWriter start_of() {
  PackWriter out;
  out.array(2).number(engine::Message(Body{}).index() + 1);
  return out;
}

inline std::string frame_of(const engine::Message& message) {
  const engine::Chunking never{.uncompressed_bytes = limits::message_to_device_bytes};
  return engine::Channel(engine::Role::device, never).encode(message).front().bytes;
}

inline std::string hello_frame() { return frame_of(engine::Hello{.replica = ReplicaId{7}}); }

}  // namespace ferry::test
