#pragma once

#include <filesystem>

namespace ferry::persist {

/// Throws `damaged` unless `path` starts like an LMDB data file and holds every page that is in
/// use. LMDB reads through a memory map, where a missing page would kill the process with SIGBUS.
void check_lmdb_file(const std::filesystem::path& path);

}  // namespace ferry::persist
