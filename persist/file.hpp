#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <utility>

namespace ferry::persist {

/// An open file or folder, which child processes do not inherit. Errors throw `storage`.
class File {
 public:
  /// The device and the inode, which are the same by whatever path it is reached.
  using Identity = std::pair<std::uint64_t, std::uint64_t>;

  /// `flags` are those of open(2). A new file is for its owner only.
  File(std::filesystem::path path, int flags);
  File(const File&) = delete;
  File& operator=(const File&) = delete;
  ~File();

  const std::filesystem::path& path() const { return path_; }
  std::uint64_t size() const;
  Identity identity() const;

  /// Returns false if the file ends before `bytes` is full.
  bool read_at(std::uint64_t offset, std::span<std::byte> bytes) const;
  void sync() const;
  /// Makes the file at least this long, with real blocks behind all of it.
  void allocate(std::uint64_t bytes) const;

  /// Returns false if any other `File`, in any process, has the lock. It lasts until this closes.
  bool try_lock();

 private:
  std::filesystem::path path_;
  int descriptor_;
  bool is_locked_ = false;
};

/// Makes `folder` and its missing parents, for their owner only, so that they survive a crash.
void make_folders(const std::filesystem::path& folder);

/// Renames a file, so that the new name survives a crash.
void rename_durably(const std::filesystem::path& from, const std::filesystem::path& to);

}  // namespace ferry::persist
