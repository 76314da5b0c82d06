#pragma once

#include <algorithm>
#include <cstdint>

namespace ferry::rebase {

/// Some of a push's appends, each by its place among them. The 64th stands for all later ones too.
struct AppendSet {
  std::uint64_t bits = 0;

  static AppendSet all() { return {~std::uint64_t{0}}; }

  void add(std::size_t place) { bits |= bit_of(place); }
  bool contains(std::size_t place) const { return (bits & bit_of(place)) != 0; }
  static bool is_exact(std::size_t place) { return place < last; }

 private:
  static constexpr std::size_t last = 63;
  static std::uint64_t bit_of(std::size_t place) {
    return std::uint64_t{1} << std::min(place, last);
  }
};

}  // namespace ferry::rebase
