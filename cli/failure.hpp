#pragma once

#include <exception>
#include <string_view>
#include <system_error>
#include <utility>

#include <fmt/core.h>

#include <ferry/result.hpp>

// Commands throw `Failure`, as `Result::value` does. `main` turns it into one line and status 1.
namespace ferry::cli {

template <class... Args>
[[noreturn]] void fail(ErrorCode code, fmt::format_string<Args...> format, Args&&... args) {
  throw Failure({code, fmt::format(format, std::forward<Args>(args)...)});
}

/// Fails with `error`, saying first where it happened.
[[noreturn]] inline void fail_at(std::string_view place, const Error& error) {
  fail(error.code, "{}: {}", place, error.message);
}

/// Fails with what a system call left in `errno`.
[[noreturn]] inline void fail_to(std::string_view action, int error_number) {
  fail(ErrorCode::storage, "cannot {}: {}", action, std::generic_category().message(error_number));
}

}  // namespace ferry::cli
