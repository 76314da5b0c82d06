#include "persist/shared_environment.hpp"

#include <fcntl.h>

#include <map>

#include "persist/file.hpp"
#include "persist/stored_rows.hpp"

namespace ferry::persist {
namespace {

struct Registry {
  struct Entry {
    std::unique_ptr<LmdbEnvironment> environment;
    std::size_t users = 0;
  };

  /// Held while one is opened or closed, so that the two never overlap.
  std::mutex mutex;
  std::map<File::Identity, Entry> entries;
};

}  // namespace

std::shared_ptr<LmdbEnvironment> shared_environment(const std::filesystem::path& folder) {
  // Each user keeps it alive, since an app's own statics may be destroyed after this one.
  static const auto the_registry = std::make_shared<Registry>();
  const File::Identity identity = File(folder / data_file, O_RDONLY).identity();

  std::unique_lock opening(the_registry->mutex);
  auto entry = the_registry->entries.find(identity);
  if (entry == the_registry->entries.end())
    entry = the_registry->entries
                .emplace(identity, Registry::Entry{std::make_unique<LmdbEnvironment>(folder)})
                .first;
  ++entry->second.users;
  opening.unlock();

  return {entry->second.environment.get(), [registry = the_registry, entry](auto* /*environment*/) {
            const std::scoped_lock closing(registry->mutex);
            if (--entry->second.users == 0) registry->entries.erase(entry);
          }};
}

}  // namespace ferry::persist
