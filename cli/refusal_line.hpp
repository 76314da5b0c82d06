#pragma once

#include <string>

#include <ferry/refusal.hpp>

namespace ferry::cli {

/// A refusal for people: its id, the records that it is about, the reason and the room's words.
std::string refusal_line(const Refusal& refusal);

}  // namespace ferry::cli
