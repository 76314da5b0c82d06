#pragma once

#include <cstddef>
#include <filesystem>
#include <string_view>

#include "tests/support/temp_folder.hpp"

namespace ferry::test {

/// Moves the tests into a mount namespace of their own. If they may not, it reports a skip.
bool may_mount();

/// A real file system that only the tests and their children see.
class SmallDisk {
 public:
  explicit SmallDisk(std::size_t bytes);
  SmallDisk(const SmallDisk&) = delete;
  SmallDisk& operator=(const SmallDisk&) = delete;
  ~SmallDisk();

  std::filesystem::path operator/(std::string_view name) const { return mount_point_ / name; }

  /// Takes up all the room that is left but `spare_bytes`.
  void fill(std::size_t spare_bytes = 0) const;
  void make_room() const;

 private:
  TempFolder mount_point_;
};

}  // namespace ferry::test
