#include <ferry/refusal.hpp>

namespace ferry {

std::string_view to_string(Outcome outcome) {
  switch (outcome) {
    case Outcome::commit: return "commit";
    case Outcome::rebase: return "rebase";
    case Outcome::discard: return "discard";
    case Outcome::unknown: break;
  }
  return "unknown";
}

std::string_view to_string(Reason reason) {
  switch (reason) {
    case Reason::invalid: return "invalid";
    case Reason::guard_failed: return "guard_failed";
    case Reason::record_missing: return "record_missing";
    case Reason::altered: return "altered";
    case Reason::read_only: return "read_only";
    case Reason::rule: return "rule";
    case Reason::conflict: return "conflict";
    case Reason::room_reset: return "room_reset";
    case Reason::unknown: break;
  }
  return "unknown";
}

}  // namespace ferry
