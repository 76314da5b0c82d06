#pragma once

#include <optional>

#include "core/message_pack.hpp"
#include "rebase/network_diff.hpp"

namespace ferry::rebase {

/// A condition on the records as they were before a push.
struct Guard {
  std::string id;
  Path path;                   ///< Empty for the record itself.
  std::optional<Value> value;  ///< Nothing if the field or record must be absent.

  /// Why it does not hold for its record, if it does not.
  std::optional<std::string> breach(const Value& record) const;

  void write(PackWriter& out) const;
  static Guard read(PackReader& in);

  bool operator==(const Guard&) const = default;
};

}  // namespace ferry::rebase
