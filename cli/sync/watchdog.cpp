#include "cli/sync/watchdog.hpp"

namespace ferry::cli {

bool Watchdog::is_stuck(const Status& status, Clock::time_point now) {
  const bool has_moved = has_transferred_.exchange(false) || status.pending != pending_ ||
                         status.confirmed != confirmed_;
  pending_ = status.pending;
  confirmed_ = status.confirmed;
  if (has_moved) last_progress_ = now;

  const bool is_live = status.room == RoomState::online && !status.storage_error;
  return now - last_progress_ > (is_live ? timeout_ + unseen_progress : timeout_);
}

}  // namespace ferry::cli
