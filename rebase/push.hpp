#pragma once

#include <memory>

#include "core/ids.hpp"
#include "rebase/guard.hpp"
#include "rebase/network_diff.hpp"

namespace ferry::rebase {

/// What a transaction asks of the room.
struct Request {
  NetworkDiff diff;
  std::vector<Guard> guards;

  /// Writes two items, not one.
  void write(PackWriter& out) const;
  static Request read(PackReader& in);

  bool operator==(const Request&) const = default;
};

/// Returns its packed size. Throws `too_large` if that is past the limit for a transaction.
std::size_t require_request_size(const Request& request);

/// Where a push stands among those that are pending: the view applies them in this order.
struct PushOrder {
  Stamp stamp{};
  Dot dot;

  auto operator<=>(const PushOrder&) const = default;
};

/// One transaction on its way to the room. It never changes once it is made.
struct Push {
  Dot dot;
  /// The replica's previous surviving push. The counters between were squashed into this one.
  Counter after{};
  Stamp stamp{};
  std::string author;
  SchemaVersion schema_version{};  ///< Of the records that it was made on.
  Request request;
  std::size_t bytes = 0;  ///< The request's packed size.

  PushOrder order() const { return {stamp, dot}; }
  bool operator==(const Push&) const = default;
};

using PushPtr = std::shared_ptr<const Push>;

/// Packs a run of pushes, each as its difference from the one before. Both ends of a link keep
/// one for each direction; a stored push has one to itself.
class PushCodec {
 public:
  void write(PackWriter& out, const Push& push);
  Push read(PackReader& in);

 private:
  ReplicaId replica_{};
  Stamp stamp_{};
  std::string author_;
  SchemaVersion schema_version_{};
};

}  // namespace ferry::rebase
