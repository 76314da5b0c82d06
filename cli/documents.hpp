#pragma once

#include <chrono>
#include <functional>
#include <string>

#include <ferry/document.hpp>

namespace ferry::cli {

/// The document that a command works on.
struct Target {
  std::string folder;
  std::string user;  ///< Empty keeps the one that the folder remembers.
};

Document open_or_create(const Target& target);
Document open_existing(const Target& target);

/// Sends `token` to the room, if it is not empty.
ConnectOptions with_token(std::string token);

/// Longer than anyone waits, and short enough to add to a clock.
inline constexpr std::chrono::milliseconds longest_wait = std::chrono::years(10);

/// Runs one of the document's waits, and meanwhile calls `check` many times a second. If that
/// throws, or a stop is requested, this ends the wait by ending all links, and throws.
void supervise(
    Document& document, const std::function<Result<>()>& wait,
    const std::function<void()>& check = [] {});

}  // namespace ferry::cli
