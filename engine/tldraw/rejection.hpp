#pragma once

#include <cstdint>
#include <string_view>
#include <utility>

#include "core/failure.hpp"

namespace ferry::tldraw {

/// A client that gets this WebSocket close code shows the reason and stops. After any other, it
/// connects again.
inline constexpr std::uint16_t final_close_code = 4099;

enum class CloseReason : std::uint8_t {
  not_found,
  forbidden,
  not_authenticated,
  rate_limited,
  room_full,
  client_too_old,
  server_too_old,
  invalid_record,
  unknown_error,
};

/// The word that goes with `final_close_code`.
std::string_view to_string(CloseReason reason);

/// A failure that a new connection would not mend.
class Rejection : public Failure {
 public:
  Rejection(CloseReason reason, Error why) : Failure(std::move(why)), reason_(reason) {}

  CloseReason reason() const { return reason_; }

 private:
  CloseReason reason_;
};

template <class... Args>
[[noreturn]] void reject(CloseReason reason, fmt::format_string<Args...> format, Args&&... args) {
  throw Rejection(reason, {ErrorCode::invalid, fmt::format(format, std::forward<Args>(args)...)});
}

/// Runs a check, and makes its failure a rejection.
template <class Check>
auto or_reject(CloseReason reason, Check check) {
  try {
    return check();
  } catch (const Failure& failure) {
    throw Rejection(reason, failure.error());
  }
}

}  // namespace ferry::tldraw
