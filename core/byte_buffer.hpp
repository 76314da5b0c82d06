#pragma once

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

namespace ferry {

/// Gathers many small writes. Unlike a string it makes no call for each, and allocates nothing for
/// a short result until that is taken.
class ByteBuffer {
 public:
  [[gnu::always_inline]] void write(const char* data, std::size_t size) {
    if (size > capacity_ - size_) grow(size);
    std::copy_n(data, size, (heap_.empty() ? inline_.data() : heap_.data()) + size_);
    size_ += size;
  }

  std::string_view view() const { return {heap_.empty() ? inline_.data() : heap_.data(), size_}; }

  std::string take() && {
    if (heap_.empty()) return std::string(view());
    heap_.resize(size_);
    return std::move(heap_);
  }

 private:
  [[gnu::noinline]] void grow(std::size_t more) {
    // The string doubles its own memory, and only what is about to be used is touched.
    capacity_ = size_ + more + std::min(capacity_, largest_step);
    if (heap_.empty()) heap_.assign(inline_.data(), size_);
    heap_.resize(capacity_);
  }

  static constexpr std::size_t largest_step = 16'384;
  std::array<char, 512> inline_;
  std::string heap_;
  std::size_t size_ = 0;
  std::size_t capacity_ = inline_.size();
};

}  // namespace ferry
