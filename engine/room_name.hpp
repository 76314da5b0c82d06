#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace ferry::engine {

bool is_room_name(std::string_view name);
/// "a room's name, which has..."
std::string room_name_rule();
/// Throws `invalid`, with the rule.
void require_room_name(std::string_view name);

/// Throws `wrong_room` if both names are known and differ.
void require_same_room(std::string_view documents, std::string_view other);

/// The NAME in a path that ends in `/rooms/NAME`, whether or not it is a valid one.
std::optional<std::string_view> room_name_in(std::string_view path);

}  // namespace ferry::engine
