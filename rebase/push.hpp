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

/// Throws `too_large` if it is past the limit for a transaction.
std::size_t packed_size(const Request& request);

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
  std::uint64_t schema_version = 0;  ///< Zero for a device with no schema.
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
  std::uint64_t schema_version_ = 0;
};

}  // namespace ferry::rebase
