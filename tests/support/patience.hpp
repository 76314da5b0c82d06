#pragma once

#include <chrono>

namespace ferry::test {

/// Only a hang takes this long, even under a sanitizer.
inline constexpr std::chrono::milliseconds patience = std::chrono::minutes(2);

}  // namespace ferry::test
