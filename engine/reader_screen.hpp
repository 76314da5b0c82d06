#pragma once

#include <set>
#include <string>

#include "engine/messages.hpp"

namespace ferry::engine {

/// Stands between the room and a client that may only read, and does not count on its honesty.
class ReaderScreen {
 public:
  /// Throws `denied` unless a reader may send this. What passes speaks only for replicas that the
  /// reader has proven, and its presence bears the name `user`.
  void check(Message& message, const std::string& user);

 private:
  std::set<ReplicaId> proven_;
};

}  // namespace ferry::engine
