#include "tests/process/support/small_disk.hpp"

#include <sched.h>
#include <sys/mount.h>
#include <unistd.h>

#include <cerrno>
#include <fstream>
#include <iostream>
#include <system_error>

#include <fmt/core.h>

#include "cli/system/descriptor.hpp"

namespace ferry::test {
namespace {

constexpr std::string_view ballast = "ballast";

bool set(const char* file, const std::string& text) {
  return (std::ofstream(file) << text << std::flush).good();
}

/// Anyone but root must first become root in a user namespace.
bool leave_real_mounts() {
  if (::unshare(CLONE_NEWNS) == 0) return true;
  const std::string user = fmt::format("0 {} 1", ::geteuid());
  const std::string group = fmt::format("0 {} 1", ::getegid());
  return ::unshare(CLONE_NEWUSER | CLONE_NEWNS) == 0 && set("/proc/self/uid_map", user) &&
         set("/proc/self/setgroups", "deny") && set("/proc/self/gid_map", group);
}

}  // namespace

bool may_mount() {
  static const bool may =
      leave_real_mounts() && ::mount(nullptr, "/", nullptr, MS_REC | MS_PRIVATE, nullptr) == 0;
  if (!may) std::cout << "SKIPPED: the tests of a full disk may not make a mount namespace\n";
  return may;
}

SmallDisk::SmallDisk(std::size_t bytes) {
  const std::string options = fmt::format("size={}", bytes);
  if (::mount("small", mount_point_.path().c_str(), "tmpfs", 0, options.c_str()) != 0) {
    throw std::system_error(errno, std::generic_category(), "mounting a small disk");
  }
}

SmallDisk::~SmallDisk() { ::umount2(mount_point_.path().c_str(), MNT_DETACH); }

void SmallDisk::fill(std::size_t spare_bytes) const {
  const std::filesystem::path path = *this / ballast;
  const auto file = cli::Descriptor::open_to_write(path);
  const std::string block(65'536, 'x');
  int error = 0;
  while (error == 0) error = cli::write_all(file.number(), block);
  if (error != ENOSPC) throw std::system_error(error, std::generic_category(), "filling the disk");
  std::filesystem::resize_file(path, std::filesystem::file_size(path) - spare_bytes);
}

void SmallDisk::make_room() const { std::filesystem::remove(*this / ballast); }

}  // namespace ferry::test
