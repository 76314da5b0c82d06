#pragma once

#include <optional>
#include <string_view>
#include <variant>

#include <ferry/server.hpp>

#include "engine/server_metrics.hpp"
#include "net/address.hpp"
#include "net/http.hpp"

namespace ferry::engine {

/// A client that has been let in.
struct Admission {
  Credentials credentials;
  std::optional<Grant> grant;  ///< Nothing if the server does not authenticate.

  /// The time that the grant has left, if it ever expires. It is negative once it has.
  std::optional<std::chrono::microseconds> time_left() const;
};

/// Decides who may join a server's rooms. No message of its holds a token.
class Doorkeeper {
 public:
  /// Throws `invalid` if anyone who reached `address` could write, and the app did not ask for
  /// that.
  Doorkeeper(Authenticator authenticate, bool is_insecure, const net::Address& address);

  /// Returns the admission, or the refusal, which it counts.
  std::variant<Admission, net::Page> check(const net::Request& request, std::string_view room,
                                           ServerMetrics::Refused& refused) const;

  /// Why a client that was let in must go now, if it must. It stays if the authenticator fails.
  std::optional<Error> recheck(const Admission& admission) const;

 private:
  Result<Grant> authenticate(const Credentials& credentials) const;

  Authenticator authenticate_;
  bool is_insecure_;
};

}  // namespace ferry::engine
