#pragma once

#include <string>
#include <string_view>

namespace ferry {

/// One Zstandard frame, with its size and a checksum.
std::string compress(std::string_view bytes);

/// Adds the contents of such a frame to `out`. Throws if it is bad or holds over `most_bytes`.
void decompress_onto(std::string& out, std::string_view frame, std::size_t most_bytes);

}  // namespace ferry
