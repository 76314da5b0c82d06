#include <ferry/result.hpp>

namespace ferry {

std::string_view to_string(ErrorCode code) {
  switch (code) {
    case ErrorCode::invalid: return "invalid";
    case ErrorCode::too_large: return "too_large";
    case ErrorCode::not_found: return "not_found";
    case ErrorCode::guard_failed: return "guard_failed";
    case ErrorCode::aborted: return "aborted";
    case ErrorCode::locked: return "locked";
    case ErrorCode::storage: return "storage";
    case ErrorCode::damaged: return "damaged";
    case ErrorCode::newer_format: return "newer_format";
    case ErrorCode::network: return "network";
    case ErrorCode::wrong_room: return "wrong_room";
    case ErrorCode::timed_out: return "timed_out";
    case ErrorCode::closed: return "closed";
    case ErrorCode::misuse: return "misuse";
    case ErrorCode::denied: return "denied";
    case ErrorCode::schema_too_old: return "schema_too_old";
    case ErrorCode::schema_too_new: return "schema_too_new";
    case ErrorCode::internal: break;
  }
  return "internal";
}

}  // namespace ferry
