#pragma once

#include <string>
#include <vector>

#include <ferry/events.hpp>

namespace ferry::cli {

/// A change in words: a line for its records, if it has any, and one for each shared value.
std::vector<std::string> change_lines(const Change& change);

}  // namespace ferry::cli
