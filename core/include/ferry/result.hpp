#pragma once

#include <cstdint>
#include <exception>
#include <string>
#include <string_view>
#include <type_traits>
#include <utility>

#include <tl/expected.hpp>

namespace ferry {

/// What kind of thing went wrong. The numbers never change, and more may be added.
enum class ErrorCode : std::uint8_t {
  invalid = 1,          ///< An argument, a record, a file or a frame is malformed.
  too_large = 2,        ///< Something is past one of the limits in <ferry/limits.hpp>.
  not_found = 3,        ///< No such record, refusal or store.
  guard_failed = 4,     ///< An `expect` does not hold.
  aborted = 5,          ///< The app's own code gave up or threw.
  locked = 6,           ///< The store is open elsewhere.
  storage = 7,          ///< The disk is full, or failed.
  damaged = 8,          ///< Stored or received data does not match its checksum or digest.
  newer_format = 9,     ///< A store or a link is in a format that this version does not know.
  network = 10,         ///< An address cannot be reached or bound, or a link broke.
  wrong_room = 11,      ///< The other side belongs to another room.
  timed_out = 12,       ///< A wait ran out of time.
  closed = 13,          ///< The document or server has been closed.
  misuse = 14,          ///< The call is not allowed here, such as a flush inside a transaction.
  internal = 15,        ///< Memory or threads ran out, or Ferry has a fault.
  denied = 16,          ///< The room does not let this token in, or does not let it do that.
  schema_too_old = 17,  ///< The room, a peer or some data needs a later schema than this app's.
  schema_too_new = 18,  ///< This app's schema is too late for the room, a peer or some data.
};

/// The name of the code as it is spelled above.
std::string_view to_string(ErrorCode code);

struct Error {
  ErrorCode code = ErrorCode::internal;
  std::string message;  ///< One line that names the cause.

  bool operator==(const Error&) const = default;
};

/// What `Result::value` throws when there is none. No other call in Ferry throws it at an app.
class Failure : public std::exception {
 public:
  explicit Failure(Error error) : error_(std::move(error)) {}

  const Error& error() const noexcept { return error_; }
  const char* what() const noexcept override { return error_.message.c_str(); }

 private:
  Error error_;
};

/// A value or an error. It tests as a bool; `*` and `->` reach the value, `error()` the error.
/// It is a `tl::expected`, and has all of that class's members.
template <class T = void>
class [[nodiscard]] Result : public tl::expected<T, Error> {
  using Expected = tl::expected<T, Error>;

 public:
  using Expected::Expected;
  Result() = default;
  Result(Error error) : Expected(tl::unexpect, std::move(error)) {}

  /// The value. Throws `Failure` if there is an error instead.
  decltype(auto) value() const& {
    throw_if_error();
    if constexpr (!std::is_void_v<T>) return **this;
  }
  decltype(auto) value() & {
    throw_if_error();
    if constexpr (!std::is_void_v<T>) return **this;
  }
  T value() && {
    throw_if_error();
    if constexpr (!std::is_void_v<T>) return std::move(**this);
  }

 private:
  void throw_if_error() const {
    if (!this->has_value()) throw Failure(this->error());
  }
};

}  // namespace ferry
