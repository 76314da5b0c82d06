#pragma once

#include <functional>
#include <optional>
#include <string>

#include <ferry/result.hpp>

namespace ferry::persist {

/// The side of a `Storage` that several servers share. A space can be read and committed to only
/// from its `take` to its `give_up`. Any thread may call it, and no call waits for the store.
///
/// Callbacks come on any thread, one at a time and in the order in which things happened. They must
/// be quick, and must not call the store.
class Leases {
 public:
  /// The space must be given up: a commit has failed, the lease has ended, or another insists.
  using Ended = std::function<void(const Error& why)>;
  using Taken = std::function<void(const Result<>& outcome)>;

  Leases() = default;
  Leases(const Leases&) = delete;
  Leases& operator=(const Leases&) = delete;
  virtual ~Leases() = default;

  /// Fails with `locked` if another server holds it. With `insists`, that one is asked to let go.
  virtual void take(std::string space, bool insists, Taken on_taken, Ended on_ended) = 0;
  /// No commit to it may be under way, or waiting. A later `take` comes after it.
  virtual void give_up(std::string space) = 0;

  /// Why nothing can be taken now.
  virtual std::optional<Error> trouble() const = 0;
};

}  // namespace ferry::persist
