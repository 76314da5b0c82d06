#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include <ferry/value.hpp>

namespace ferry::tldraw {

/// One message from a web client.
struct Request {
  Value message;
  /// It held half of a surrogate pair, which UTF-8 cannot. That is now U+FFFD.
  bool was_mended = false;
};

/// Turns one client's frames into messages. A long one comes in chunks: `2_…`, `1_…`, `0_…`.
class RequestReader {
 public:
  /// Nothing until the last chunk. Throws if the frame is bad.
  std::optional<Request> read(std::string_view frame);

 private:
  std::string joined_;
  std::size_t chunks_to_come_ = 0;
};

}  // namespace ferry::tldraw
