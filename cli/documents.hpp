#pragma once

#include <chrono>
#include <functional>
#include <string>

#include <ferry/document.hpp>

namespace ferry::cli {

/// The document that a command works on.
struct Target {
  std::string folder;
  /// If either is empty, the folder keeps the one that it remembers.
  std::string user;
  std::string schema_file;
};

/// These keep no undo history, unless they are given a depth.
Document open_or_create(const Target& target, std::size_t undo_depth = 0);
Document open_existing(const Target& target);

/// How a command gets into a room. Any of these may be empty.
struct RoomAccess {
  std::string token;
  std::string token_file;  ///< Read again for each attempt, in place of `token`.
  std::string ca_file;
};

ConnectOptions connect_options(const RoomAccess& access);

/// Longer than anyone waits, and short enough to add to a clock.
inline constexpr std::chrono::milliseconds longest_wait = std::chrono::years(10);

/// Runs one of the document's waits, and meanwhile calls `check` many times a second. If that
/// throws, or a stop is requested, this ends the wait by ending all links, and throws.
void supervise(
    Document& document, const std::function<Result<>()>& wait,
    const std::function<void()>& check = [] {});

}  // namespace ferry::cli
