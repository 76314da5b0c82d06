#include "persist/store_folder.hpp"

#include <fcntl.h>

#include "core/failure.hpp"
#include "persist/stored_rows.hpp"

namespace ferry::persist {

namespace fs = std::filesystem;

bool holds_store(const fs::path& folder) {
  if (folder.empty()) fail(ErrorCode::invalid, "the name of the store's folder is empty");
  std::error_code error;
  if (fs::exists(folder, error) && !fs::is_directory(folder, error))
    fail(ErrorCode::invalid, "{} is not a folder", folder.string());
  const bool found = fs::exists(folder / data_file, error);
  if (error) fail(ErrorCode::storage, "cannot open {}: {}", folder.string(), error.message());
  return found;
}

std::unique_ptr<File> lock_folder(const fs::path& folder) {
  auto lock = std::make_unique<File>(folder / "ferry.lock", O_RDWR | O_CREAT);
  if (lock->try_lock()) return lock;
  fail(ErrorCode::locked, "{} is locked: it is already open, in this process or another",
       folder.string());
}

void install_data_file(const fs::path& folder, const std::function<void(const fs::path&)>& write) {
  const fs::path unfinished = folder / "data.mdb.new";
  std::error_code ignored;
  fs::remove(unfinished, ignored);
  if (const Result<> written = attempt([&] { write(unfinished); }); !written) {
    fs::remove(unfinished, ignored);  // The disk may be full.
    written.value();
  }
  // A backup that is still reading the old file must not lend its table of readers to the new.
  fs::remove(folder / "lock.mdb", ignored);
  rename_durably(unfinished, folder / data_file);
}

}  // namespace ferry::persist
