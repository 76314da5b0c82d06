#pragma once

#include "persist/store_image.hpp"

namespace ferry::persist {

/// The image of a store that may be in use, in this process or another. It stays as it was when
/// this was made, and meanwhile the store's file grows with each commit.
std::shared_ptr<StoreImage> hold_image(const std::filesystem::path& folder,
                                       StoreImage::OnDamage on_damage);

/// Makes `folder`, which holds no store, into one with the rows of an image and these changes.
void copy_image(const StoreImage& image, const std::filesystem::path& folder,
                const RowChanges& changes = {});

}  // namespace ferry::persist
