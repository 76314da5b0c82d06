#pragma once

#include "persist/lmdb_environment.hpp"

namespace ferry::persist {

/// The one `LmdbEnvironment` that this process has for a folder. A second would break LMDB's locks,
/// which belong to the process, and a backup may be taken beside the document or server.
std::shared_ptr<LmdbEnvironment> shared_environment(const std::filesystem::path& folder);

}  // namespace ferry::persist
