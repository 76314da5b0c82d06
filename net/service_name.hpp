#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "core/ids.hpp"
#include "net/peer_key.hpp"

namespace ferry::net {

/// The name under which a replica announces itself: its id, and a tag that takes the key to make.
/// Without the key, nobody can tell which names belong together.
std::string service_name(const PeerKey& key, ReplicaId replica);

/// The replica that a name stands for, if it was made with this key. Whatever a platform has added
/// to its end, as in "NAME (2)", is ignored.
std::optional<ReplicaId> replica_named(const PeerKey& key, std::string_view name);

}  // namespace ferry::net
