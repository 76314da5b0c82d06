#include "persist/held_image.hpp"

#include <unistd.h>

#include <cerrno>

#include "core/failure.hpp"
#include "persist/shared_environment.hpp"
#include "persist/store_folder.hpp"
#include "persist/stored_rows.hpp"

namespace ferry::persist {
namespace {

namespace fs = std::filesystem;

struct HeldImage {
  std::shared_ptr<LmdbEnvironment> environment;
  std::optional<LmdbEnvironment::Hold> hold;
  std::optional<StoreImage> image;
};

/// Nobody can have a store open if it is read-only, or if its first pages are damaged.
bool may_be_in_use(const fs::path& folder) {
  const fs::path file = folder / data_file;
  std::error_code ignored;
  const bool is_read_only =
      (fs::status(file, ignored).permissions() & fs::perms::owner_write) == fs::perms::none ||
      (::access(file.c_str(), W_OK) != 0 && errno == EROFS);
  return !is_read_only && LmdbFile::has_sound_meta_pages(file);
}

}  // namespace

std::shared_ptr<StoreImage> hold_image(const fs::path& folder, StoreImage::OnDamage on_damage) {
  if (!holds_store(folder))
    fail(ErrorCode::not_found, "there is no document or server's store in {}", folder.string());
  const auto held = std::make_shared<HeldImage>();
  if (may_be_in_use(folder)) {
    held->environment = shared_environment(folder);
    held->hold.emplace(*held->environment);
  }
  return {held, &held->image.emplace(folder, on_damage)};
}

void copy_image(const StoreImage& image, const fs::path& folder, const RowChanges& changes) {
  const auto require_no_store = [&] {
    if (holds_store(folder))
      fail(ErrorCode::invalid, "{} holds a store already, which is left as it is", folder.string());
  };
  require_no_store();
  make_folders(folder);
  const std::unique_ptr<File> lock = lock_folder(folder);
  require_no_store();
  install_data_file(folder, [&](const fs::path& file) { image.copy_to(file, changes); });
}

}  // namespace ferry::persist
