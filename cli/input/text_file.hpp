#pragma once

#include <string>

namespace ferry::cli {

struct TextFile {
  std::string name;  ///< What to call it in a message.
  std::string text;  ///< Valid UTF-8 with no byte-order mark, whose lines end in LF.
};

/// Reads a user's file, or standard input if `path` is "-". It may be UTF-8, UTF-16 or UTF-32,
/// with or without a byte-order mark. Anything else fails, naming the line.
TextFile read_text_file(const std::string& path);

}  // namespace ferry::cli
