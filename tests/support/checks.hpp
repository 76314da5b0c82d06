#pragma once

#include <ostream>
#include <string_view>

#include <ferry/json.hpp>

#include "core/failure.hpp"
#include "tests/support/catch.hpp"

namespace ferry {

inline std::ostream& operator<<(std::ostream& out, ErrorCode code) {
  return out << to_string(code);
}

inline std::ostream& operator<<(std::ostream& out, const Error& error) {
  return out << error.code << ": " << error.message;
}

namespace test {

inline Value json(std::string_view text) { return parse_json(text).value(); }

/// Checks that a result is an error with this code, whose message holds these words.
template <class T>
void check_error(const Result<T>& result, ErrorCode code, std::string_view words) {
  INFO("expected " << code << " with: " << words);
  REQUIRE_FALSE(result.has_value());
  INFO("got " << result.error());
  CHECK(result.error().code == code);
  CHECK(result.error().message.find(words) != std::string::npos);
}

/// The same for the library's inner functions, which throw.
template <class Work>
void check_fails(Work work, ErrorCode code, std::string_view words) {
  check_error(attempt(work), code, words);
}

}  // namespace test
}  // namespace ferry
