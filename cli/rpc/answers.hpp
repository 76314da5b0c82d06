#pragma once

#include <cstddef>
#include <optional>

#include <ferry/limits.hpp>
#include <ferry/value.hpp>

#include "cli/rpc/methods.hpp"
#include "cli/system/line_reader.hpp"

namespace ferry::cli::rpc {

/// Room for the largest transaction, which is longer as JSON than it is when stored.
inline constexpr std::size_t longest_line = 2 * limits::transaction_bytes;

/// Carries out a line of JSON-RPC 2.0: a request, a notification or a batch of them. Returns the
/// answer, if one is due.
std::optional<Value> answer_line(const Context& context, const Line& line);

}  // namespace ferry::cli::rpc
