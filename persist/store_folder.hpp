#pragma once

#include <functional>
#include <memory>

#include "persist/file.hpp"

// The files of a store's folder.
namespace ferry::persist {

bool holds_store(const std::filesystem::path& folder);

/// Keeps any other opener out for as long as it lives. Throws `locked`.
std::unique_ptr<File> lock_folder(const std::filesystem::path& folder);

/// Lets `write` make a data file, and only then gives it its name, in place of any other. So a
/// crash leaves no half store. The folder is locked.
void install_data_file(const std::filesystem::path& folder,
                       const std::function<void(const std::filesystem::path& file)>& write);

}  // namespace ferry::persist
