#include "persist/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "core/failure.hpp"
#include "platform/system_calls.hpp"

namespace ferry::persist {
namespace {

[[noreturn]] void fail_with_errno(const char* verb, const std::filesystem::path& path) {
  const std::string cause = std::generic_category().message(errno);
  fail(ErrorCode::storage, "cannot {} {}: {}", verb, path.string(), cause);
}

struct stat status_of(int descriptor, const std::filesystem::path& path) {
  struct stat status{};
  if (::fstat(descriptor, &status) != 0) fail_with_errno("measure", path);
  return status;
}

void sync_parent(const std::filesystem::path& path) {
  File(path.has_parent_path() ? path.parent_path() : ".", O_RDONLY | O_DIRECTORY).sync();
}

}  // namespace

File::File(std::filesystem::path path, int flags)
    : path_(std::move(path)),
      descriptor_(::open(path_.c_str(), flags | O_CLOEXEC, S_IRUSR | S_IWUSR)) {
  if (descriptor_ < 0) fail_with_errno("open", path_);
}

File::~File() {
  // Closing alone would leave the lock with any child that is between fork and exec.
  if (is_locked_) platform::unlock_file(descriptor_);
  ::close(descriptor_);
}

std::uint64_t File::size() const {
  return static_cast<std::uint64_t>(status_of(descriptor_, path_).st_size);
}

File::Identity File::identity() const {
  const auto status = status_of(descriptor_, path_);
  return {status.st_dev, status.st_ino};
}

bool File::read_at(std::uint64_t offset, std::span<std::byte> bytes) const {
  while (!bytes.empty()) {
    const auto count = ::pread(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
    if (count == 0) return false;
    if (count < 0 && errno == EINTR) continue;
    if (count < 0) fail_with_errno("read", path_);
    bytes = bytes.subspan(static_cast<std::size_t>(count));
    offset += static_cast<std::uint64_t>(count);
  }
  return true;
}

void File::sync() const {
  // EINVAL comes from file systems that have no way, and no need, to sync a folder.
  if (::fsync(descriptor_) != 0 && errno != EINVAL) fail_with_errno("sync", path_);
}

void File::allocate(std::uint64_t bytes) const {
  if (platform::allocate_file(descriptor_, bytes) != 0) fail_with_errno("make room for", path_);
}

bool File::try_lock() {
  is_locked_ = platform::lock_file(descriptor_) == 0;
  if (!is_locked_ && errno != EWOULDBLOCK) fail_with_errno("lock", path_);
  return is_locked_;
}

void make_folders(const std::filesystem::path& folder) {
  std::filesystem::path so_far;
  for (const std::filesystem::path& part : folder) {
    so_far /= part;
    if (std::error_code ignored; std::filesystem::exists(so_far, ignored)) continue;
    if (::mkdir(so_far.c_str(), S_IRWXU) != 0 && errno != EEXIST) {
      fail_with_errno("make the folder", so_far);
    }
    sync_parent(so_far);
  }
}

void rename_durably(const std::filesystem::path& from, const std::filesystem::path& to) {
  if (std::rename(from.c_str(), to.c_str()) != 0) fail_with_errno("rename", from);
  sync_parent(to);
}

}  // namespace ferry::persist
