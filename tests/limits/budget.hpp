#pragma once

#include <chrono>
#include <string>

#include <ferry/limits.hpp>

#include "tests/support/checks.hpp"

// What refusing an input may cost. The cap on memory holds from the start of this program, and for
// each program that it runs. It has to hold the test's own copies of the input too.
namespace ferry::test {

inline constexpr std::size_t memory_cap = 512 * limits::mib;

/// Checks that what happens while it lives takes under a second. It counts processor time, of all
/// threads and of the programs that have ended, so a busy machine does not fail it.
class WithinASecond {
 public:
  WithinASecond();
  WithinASecond(const WithinASecond&) = delete;
  WithinASecond& operator=(const WithinASecond&) = delete;
  ~WithinASecond();

 private:
  std::chrono::microseconds start_;
};

/// Checks that a call fails in time, with this code and these words.
template <class Call>
void check_refused(const Call& call, ErrorCode code, std::string_view words) {
  const WithinASecond budget;
  check_error(call(), code, words);
}

/// A record that has exactly this stored size.
Value record_of_size(const std::string& id, std::size_t bytes);
/// Text that has exactly this stored size.
Value text_of_size(std::size_t bytes);
/// Arrays inside each other.
std::string nested_arrays(std::size_t levels);

}  // namespace ferry::test
