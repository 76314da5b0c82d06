#pragma once

#include <ferry/document.hpp>

#include "cli/rpc/fields.hpp"

namespace ferry::cli::rpc {

/// Applies the ops of a `transact` call, all or nothing. An error names the op that caused it.
void apply_ops(Document& document, const Fields& params);

}  // namespace ferry::cli::rpc
