#pragma once

#include <atomic>
#include <cstddef>
#include <utility>

namespace ferry::detail {

/// A T that copies share until one of them is edited. `std::shared_ptr` will not do: its count is
/// read without the ordering that makes editing in place safe after another thread let go.
template <class T>
class CopyOnWrite {
 public:
  explicit CopyOnWrite(T value) : shared_(new Shared{std::move(value)}) {}
  CopyOnWrite(const CopyOnWrite& other) noexcept : shared_(other.shared_) {
    shared_->owners.fetch_add(1, std::memory_order_relaxed);
  }
  CopyOnWrite(CopyOnWrite&& other) noexcept : shared_(std::exchange(other.shared_, nullptr)) {}
  CopyOnWrite& operator=(const CopyOnWrite& other) noexcept {
    if (this != &other) *this = CopyOnWrite(other);
    return *this;
  }
  CopyOnWrite& operator=(CopyOnWrite&& other) noexcept {
    std::swap(shared_, other.shared_);
    return *this;
  }
  ~CopyOnWrite() {
    if (shared_ && shared_->owners.fetch_sub(1, std::memory_order_acq_rel) == 1) delete shared_;
  }

  const T& read() const noexcept { return shared_->value; }

  T& edit() {
    if (shared_->owners.load(std::memory_order_acquire) > 1) *this = CopyOnWrite(shared_->value);
    return shared_->value;
  }

  bool operator==(const CopyOnWrite& other) const {
    return shared_ == other.shared_ || read() == other.read();
  }

 private:
  struct Shared {
    T value;
    std::atomic<std::size_t> owners = 1;
  };

  Shared* shared_;
};

}  // namespace ferry::detail
