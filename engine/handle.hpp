#pragma once

#include <memory>

#include "core/failure.hpp"

namespace ferry::engine {

/// Calls what stands behind a public class, and turns what it throws into a `Result`. The pointer
/// is copied, so the call is safe from a listener that destroys the public object meanwhile.
template <class Core, class Method, class... Args>
auto call(const std::shared_ptr<Core>& handle, Method method, Args&&... args) {
  return attempt([&, core = handle] {
    if (!core) fail(ErrorCode::closed, "it has been moved from");
    return std::invoke(method, *core, std::forward<Args>(args)...);
  });
}

}  // namespace ferry::engine
