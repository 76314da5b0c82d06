#include "engine/room_name.hpp"

#include <ferry/limits.hpp>

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry::engine {

bool is_room_name(std::string_view name) {
  constexpr std::string_view allowed =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789-_.~:@";
  return !name.empty() && name.size() <= limits::room_name_bytes && name.front() != '.' &&
         name.find_first_not_of(allowed) == std::string_view::npos;
}

std::string room_name_rule() {
  return fmt::format(
      "a room's name, which has 1 to {} letters, digits and -_.~:@ and no leading dot",
      limits::room_name_bytes);
}

void require_room_name(std::string_view name) {
  if (!is_room_name(name))
    fail(ErrorCode::invalid, "{} is not {}", in_quotes(name), room_name_rule());
}

void require_same_room(std::string_view documents, std::string_view other) {
  if (documents.empty() || other.empty() || documents == other) return;
  fail(ErrorCode::wrong_room, "a document of the room {} cannot sync with the room {}",
       in_quotes(documents), in_quotes(other));
}

std::optional<std::string_view> room_name_in(std::string_view path) {
  constexpr std::string_view marker = "/rooms/";
  const std::size_t at = path.find(marker);
  if (at == std::string_view::npos) return std::nullopt;
  return path.substr(at + marker.size());
}

}  // namespace ferry::engine
