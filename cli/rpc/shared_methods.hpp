#pragma once

#include "cli/rpc/methods.hpp"

// The methods on shared data and presence, each under its name in the protocol.
namespace ferry::cli::rpc {

Value read(const Context& context, const Fields& params);

Value cursor(const Context& context, const Fields& params);
Value locate(const Context& context, const Fields& params);
Value offset(const Context& context, const Fields& params);

Value set_presence(const Context& context, const Fields& params);
Value presence(const Context& context, const Fields& params);

Value save(const Context& context, const Fields& params);
Value load(const Context& context, const Fields& params);
Value receive(const Context& context, const Fields& params);
Value vector_clock(const Context& context, const Fields& params);
Value updates_since(const Context& context, const Fields& params);

}  // namespace ferry::cli::rpc
