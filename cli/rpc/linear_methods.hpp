#pragma once

#include "cli/rpc/methods.hpp"

// The methods that read linear text.

namespace ferry::cli::rpc {

Value read_linear(const Context& context, const Fields& params);
Value selections(const Context& context, const Fields& params);
Value linear_history(const Context& context, const Fields& params);
Value attachment(const Context& context, const Fields& params);

}  // namespace ferry::cli::rpc
