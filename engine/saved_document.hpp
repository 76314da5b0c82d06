#pragma once

#include "rebase/push.hpp"
#include "rebase/transfer.hpp"

namespace ferry::engine {

/// All that a peer with nothing would be sent, apart from presence.
struct SavedDocument {
  std::string room_name;
  std::optional<rebase::Delta> snapshot;
  std::vector<rebase::PushPtr> pushes;
  std::string shared_state;

  std::string encode() const;
  /// Also takes a saved state of shared data alone. Throws if it is bad.
  static SavedDocument decode(std::string_view bytes);
};

}  // namespace ferry::engine
