#pragma once

#include <string>

#include <ferry/value.hpp>

namespace ferry::cli::demo {

/// The records that are made offline, and must reach everyone.
struct Board {
  std::string name;
  Array records;
};

/// Acts the story out and prints what the processes report. Fails as soon as that is not what
/// Ferry promises. However it ends, it leaves no process and no file behind.
void tell_story(const Board& board);

}  // namespace ferry::cli::demo
