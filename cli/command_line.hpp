#pragma once

#include <functional>
#include <stdexcept>

namespace ferry::cli {

/// The arguments make no sense. The message says why, and where to find help.
class WrongCall : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Returns what the arguments ask for, ready to run, or throws `WrongCall`.
std::function<void()> parse_command_line(int argc, const char* const* argv);

}  // namespace ferry::cli
