#pragma once

#include <optional>

#include "core/limits.hpp"
#include "engine/messages.hpp"

namespace ferry::engine {

struct Frame {
  std::string bytes;
  std::size_t message_bytes = 0;  ///< How much of its message it holds, before compression.
};

/// Tests make these tiny, so that chunks are common.
struct Chunking {
  std::size_t uncompressed_bytes = limits::uncompressed_message_bytes;
  std::size_t chunk_bytes = limits::chunk_bytes;
};

/// Turns one link's messages into frames and back. A large message goes as compressed chunks, and
/// comes out whole or not at all.
class Channel {
 public:
  /// `role` is that of this end.
  explicit Channel(Role role, Chunking chunking = {});

  std::vector<Frame> encode(const Message& message);

  struct Arrival {
    std::optional<Message> message;  ///< Nothing until the last chunk.
    std::size_t message_bytes = 0;
    std::size_t bytes_missing = 0;
  };
  /// Throws if the frame is bad. The link is then of no further use.
  Arrival decode(std::string_view frame);

 private:
  Arrival take_chunk(PackReader& in);

  std::size_t largest_incoming_;
  Chunking chunking_;
  WireContext sent_;
  WireContext received_;
  std::string partial_;
  std::size_t partial_size_ = 0;
};

}  // namespace ferry::engine
