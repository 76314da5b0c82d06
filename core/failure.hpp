#pragma once

#include <exception>
#include <type_traits>
#include <utility>

#include <fmt/core.h>

#include <ferry/result.hpp>

// Inside the library, errors are thrown as `Failure`. They become a `Result` at its edge.
namespace ferry {

template <class... Args>
[[noreturn]] void fail(ErrorCode code, fmt::format_string<Args...> format, Args&&... args) {
  throw Failure({code, fmt::format(format, std::forward<Args>(args)...)});
}

/// Runs `work`, and returns what it returned or threw. Foreign exceptions get the code `otherwise`.
template <class Work>
Result<std::invoke_result_t<Work>> attempt(Work&& work, ErrorCode otherwise = ErrorCode::internal) {
  try {
    if constexpr (std::is_void_v<std::invoke_result_t<Work>>) {
      std::forward<Work>(work)();
      return {};
    } else {
      return std::forward<Work>(work)();
    }
  } catch (const Failure& failure) {
    return failure.error();
  } catch (const std::exception& exception) {
    return Error{otherwise, exception.what()};
  } catch (...) {
    return Error{otherwise, "an exception of an unknown type was thrown"};
  }
}

}  // namespace ferry
