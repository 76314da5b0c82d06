#pragma once

#include <string_view>

#include <ferry/document.hpp>

#include "cli/rpc/fields.hpp"
#include "cli/rpc/notifier.hpp"

namespace ferry::cli::rpc {

/// What methods act on.
struct Context {
  Document& document;
  Notifier& notifier;
};

/// Returns the call's result, or throws `ProtocolError` or `Failure`.
using Method = Value (*)(const Context& context, const Fields& params);

/// The result of a method that has nothing to say but that it worked.
template <class T>
Value null_after(const Result<T>& result) {
  result.value();
  return nullptr;
}

/// Throws `ProtocolError` if there is none of that name.
Method find_method(std::string_view name);

}  // namespace ferry::cli::rpc
