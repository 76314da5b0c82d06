#pragma once

#include <chrono>
#include <cstddef>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace ferry::cli {

struct Line {
  std::string text;  ///< Without its line feed. Empty if it was too long.
  std::size_t number = 0;
  bool is_too_long = false;
};

/// Splits what a descriptor delivers into lines, and never holds more than `longest` bytes of one.
class LineReader {
 public:
  /// `name` is for errors. With `patience`, that long a silence is a failure.
  LineReader(int descriptor, std::string name, std::size_t longest,
             std::optional<std::chrono::milliseconds> patience = std::nullopt);

  /// The next line, or nothing at the end. Throws `Interrupted` once a stop is requested.
  std::optional<Line> next();

 private:
  bool refill();
  void wait_until_readable() const;

  int descriptor_;
  std::string name_;
  std::size_t longest_;
  std::optional<std::chrono::milliseconds> patience_;
  std::vector<char> buffer_;
  std::string_view unread_;
  std::size_t lines_read_ = 0;
};

}  // namespace ferry::cli
