// The simulator makes and drops small objects all the time, on one thread. Free lists by size do
// that in a fraction of malloc's time. Sanitized builds leave this file out.
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <new>
#include <utility>

namespace {

constexpr std::size_t grain = alignof(std::max_align_t);
constexpr std::size_t pool_count = 32;
/// Not a power of two, so that the pools do not all start on one line of the cache.
constexpr std::size_t pool_bytes = (std::size_t{512} * 1024) + 832;

struct FreeBlock {
  FreeBlock* next;
};

struct Pool {
  FreeBlock* free;
  std::size_t used;
};

alignas(grain) std::array<std::byte, pool_count * pool_bytes> arena;
std::array<Pool, pool_count> pools;

void* take_from(std::size_t index) {
  Pool& pool = pools[index];
  if (pool.free != nullptr) return std::exchange(pool.free, pool.free->next);
  const std::size_t end = pool.used + ((index + 1) * grain);
  return end > pool_bytes ? nullptr : &arena[(index * pool_bytes) + std::exchange(pool.used, end)];
}

}  // namespace

void* operator new(std::size_t size) {
  const std::size_t index = (size - 1) / grain;
  void* block = index < pool_count ? take_from(index) : nullptr;
  if (block == nullptr) block = std::malloc(size);
  if (block == nullptr) throw std::bad_alloc();
  return block;
}

void operator delete(void* block) noexcept {
  const std::uintptr_t offset =
      reinterpret_cast<std::uintptr_t>(block) - reinterpret_cast<std::uintptr_t>(arena.data());
  if (offset >= arena.size()) {
    std::free(block);
    return;
  }
  Pool& pool = pools[offset / pool_bytes];
  pool.free = new (block) FreeBlock{pool.free};
}

void operator delete(void* block, std::size_t /*size*/) noexcept { operator delete(block); }
