#include <ferry/shared_runtime.hpp>

#include "core/failure.hpp"
#include "engine/threads.hpp"

namespace ferry {

Result<SharedRuntime> SharedRuntime::start() {
  return attempt([] { return SharedRuntime(std::make_shared<engine::Threads>()); });
}

}  // namespace ferry
