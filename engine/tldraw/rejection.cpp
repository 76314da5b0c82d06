#include "engine/tldraw/rejection.hpp"

namespace ferry::tldraw {

std::string_view to_string(CloseReason reason) {
  switch (reason) {
    case CloseReason::not_found: return "NOT_FOUND";
    case CloseReason::forbidden: return "FORBIDDEN";
    case CloseReason::not_authenticated: return "NOT_AUTHENTICATED";
    case CloseReason::rate_limited: return "RATE_LIMITED";
    case CloseReason::room_full: return "ROOM_FULL";
    case CloseReason::client_too_old: return "CLIENT_TOO_OLD";
    case CloseReason::server_too_old: return "SERVER_TOO_OLD";
    case CloseReason::invalid_record: return "INVALID_RECORD";
    case CloseReason::unknown_error: break;
  }
  return "UNKNOWN_ERROR";
}

}  // namespace ferry::tldraw
