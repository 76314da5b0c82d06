#include <ferry/status.hpp>

namespace ferry {

std::string_view to_string(RoomState state) {
  switch (state) {
    case RoomState::connecting: return "connecting";
    case RoomState::online: return "online";
    case RoomState::refused: return "refused";
    case RoomState::offline: break;
  }
  return "offline";
}

}  // namespace ferry
