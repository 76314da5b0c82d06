#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/failure.hpp"
#include "tests/simulation/network.hpp"

namespace ferry::fuzz {

using Inputs = std::vector<std::string>;
using simulation::require;

struct Target {
  /// Gives one input to a decoder, and throws if what comes of it is wrong.
  void (*check)(std::string_view input);
  /// Sound inputs, for the fuzzer to start from.
  Inputs (*seeds)();
};

extern const Target device_target;
extern const Target frames_target;
extern const Target imports_target;
extern const Target room_target;
extern const Target rpc_target;
extern const Target saved_target;
extern const Target schema_target;
extern const Target small_target;
extern const Target tldraw_target;

/// An input of several parts has a mark between them. Unlike lengths, marks survive mutation.
std::string join_parts(const Inputs& parts);
std::vector<std::string_view> split_parts(std::string_view input);

/// Takes the first byte off an input, to choose among this many cases.
std::size_t take_choice(std::string_view& input, std::size_t cases);
/// The input that makes that choice.
std::string with_choice(std::size_t choice, std::string_view rest);

/// A refusal must be one short, readable line, and must not blame Ferry itself.
void require_clear(const Error& error);

/// Whether it has a value. If not, its error must be clear.
template <class T>
bool is_accepted(const Result<T>& result) {
  if (!result) require_clear(result.error());
  return result.has_value();
}

}  // namespace ferry::fuzz
