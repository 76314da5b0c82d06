#pragma once

#include <cstdint>
#include <string>
#include <string_view>

#include "crdt/bytes.hpp"

// The version and checksum around what an app may carry. The checksum is looked at first, so damage
// never passes for a newer version, and its place is the same in all versions.
namespace ferry::crdt {

inline constexpr std::uint8_t format_version = 1;

std::string wrap_message(std::string_view body);
/// The same, around a body that is written between the two.
void start_message(ByteWriter& out);
std::string finish_message(ByteWriter& out);
/// Throws `damaged`, `newer_format`, or `invalid` for a saved state.
std::string_view unwrap_message(std::string_view bytes);
/// The body of a message that is known to be sound.
std::string_view body_of_message(std::string_view bytes);

enum class StateKind : char { shared = 's', document = 'd' };

bool is_saved_state(std::string_view bytes);
/// Compresses the body too. Throws `too_large`.
std::string wrap_state(StateKind kind, std::string_view body);
/// These two throw `invalid`, `damaged` or `newer_format`.
StateKind kind_of_state(std::string_view bytes);
std::string unwrap_state(std::string_view bytes, StateKind kind);

}  // namespace ferry::crdt
