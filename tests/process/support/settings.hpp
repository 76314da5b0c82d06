#pragma once

#include <cstdint>
#include <cstdlib>
#include <string>

namespace ferry::test {

/// A sanitizer makes everything slower, and holds on to memory that has been freed.
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
inline constexpr bool is_sanitized = true;
#else
inline constexpr bool is_sanitized = false;
#endif

/// The number in an environment variable, if that is set.
inline std::uint64_t setting(const char* name, std::uint64_t otherwise) {
  const char* text = std::getenv(name);
  return text != nullptr && *text != '\0' ? std::stoull(text) : otherwise;
}

}  // namespace ferry::test
