#include "tests/limits/budget.hpp"

#include <malloc.h>
#include <sys/resource.h>

#include <ferry/record.hpp>

namespace ferry::test {
namespace {

// Unlike RLIMIT_AS, this leaves out what is only reserved, and LMDB's read-only maps of its files.
constexpr rlimit cap{memory_cap, memory_cap};
// With one arena and a fixed threshold, what an earlier test has freed no longer counts.
const bool is_capped = ::mallopt(M_ARENA_MAX, 1) == 1 &&
                       ::mallopt(M_MMAP_THRESHOLD, 128 * limits::kib) == 1 &&
                       ::setrlimit(RLIMIT_DATA, &cap) == 0;

std::chrono::microseconds processor_time() {
  std::chrono::microseconds sum{};
  for (const auto whose : {RUSAGE_SELF, RUSAGE_CHILDREN}) {
    rusage usage{};
    ::getrusage(whose, &usage);
    for (const timeval time : {usage.ru_utime, usage.ru_stime}) {
      sum += std::chrono::seconds(time.tv_sec) + std::chrono::microseconds(time.tv_usec);
    }
  }
  return sum;
}

TEST_CASE("the cap on memory holds") {
  REQUIRE(is_capped);
  CHECK_THROWS_AS(std::string(memory_cap, 'x'), std::bad_alloc);
}

}  // namespace

WithinASecond::WithinASecond() : start_(processor_time()) {}

WithinASecond::~WithinASecond() {
  const auto milliseconds = (processor_time() - start_) / std::chrono::milliseconds(1);
  CHECK(milliseconds < 1'000);
}

Value record_of_size(const std::string& id, std::size_t bytes) {
  const std::size_t frame = stored_size({{"id", id}, {"data", nullptr}}) - 1;
  return {{"id", id}, {"data", text_of_size(bytes - frame)}};
}

Value text_of_size(std::size_t bytes) {
  Value text = std::string(bytes, 'x');
  while (stored_size(text) > bytes) text.edit_string().pop_back();
  REQUIRE(stored_size(text) == bytes);
  return text;
}

std::string nested_arrays(std::size_t levels) {
  return std::string(levels, '[') + std::string(levels, ']');
}

}  // namespace ferry::test
