#pragma once

#include <functional>

#include "engine/round.hpp"

namespace ferry::simulation {

/// How far a disk is known to have got.
struct OnDisk {
  Position position;
  const VectorClock& shared_clock;
  std::function<bool(Dot)> has_push;
};

/// Throws `Violation` if a message that is leaving a machine speaks of more than its disk holds.
void check_announcements(const std::vector<engine::Outgoing>& leaving, const OnDisk& disk);

}  // namespace ferry::simulation
