#pragma once

#include "cli/rpc/methods.hpp"

// The methods for undo.

namespace ferry::cli::rpc {

Value mark(const Context& context, const Fields& params);
Value undo(const Context& context, const Fields& params);
Value redo(const Context& context, const Fields& params);
Value bail(const Context& context, const Fields& params);
Value bail_to_mark(const Context& context, const Fields& params);
Value squash_to_mark(const Context& context, const Fields& params);
Value clear_history(const Context& context, const Fields& params);

}  // namespace ferry::cli::rpc
