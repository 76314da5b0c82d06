#include "cli/system/descriptor.hpp"

#include <fcntl.h>
#include <poll.h>
#include <unistd.h>

#include <array>
#include <cerrno>

#include "cli/failure.hpp"

namespace ferry::cli {
namespace {

Descriptor open_file(const std::filesystem::path& path, int flags) {
  const int number = ::open(path.c_str(), flags | O_CLOEXEC | O_NOCTTY, 0666);
  const int error = errno;
  if (number < 0) fail_to("open " + path.string(), error);
  return Descriptor(number);
}

/// Whether a call that failed with `error` is worth repeating, once the descriptor is ready.
/// Some parents, Node among them, hand over descriptors that do not block.
bool wait_to_repeat(int error, int descriptor, short readiness) {
  if (error != EAGAIN) return error == EINTR;
  pollfd request{descriptor, readiness, 0};
  ::poll(&request, 1, -1);
  return true;
}

}  // namespace

Descriptor Descriptor::open_to_read(const std::filesystem::path& path) {
  return open_file(path, O_RDONLY);
}

Descriptor Descriptor::open_to_write(const std::filesystem::path& path) {
  return open_file(path, O_WRONLY | O_CREAT | O_TRUNC);
}

Descriptor& Descriptor::operator=(Descriptor&& other) noexcept {
  close();
  number_ = std::exchange(other.number_, -1);
  return *this;
}

void Descriptor::close() noexcept {
  if (number_ >= 0) ::close(std::exchange(number_, -1));
}

Pipe Pipe::open() {
  std::array<int, 2> ends{};
  if (::pipe2(ends.data(), O_CLOEXEC) != 0) fail_to("make a pipe", errno);
  return {Descriptor(ends[0]), Descriptor(ends[1])};
}

std::string_view read_some(int descriptor, std::span<char> buffer, std::string_view name) {
  while (true) {
    const ssize_t count = ::read(descriptor, buffer.data(), buffer.size());
    if (count >= 0) return {buffer.data(), static_cast<std::size_t>(count)};
    const int error = errno;
    if (!wait_to_repeat(error, descriptor, POLLIN)) fail_to(fmt::format("read {}", name), error);
  }
}

int write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t count = ::write(descriptor, bytes.data(), bytes.size());
    if (count >= 0) {
      bytes.remove_prefix(static_cast<std::size_t>(count));
    } else if (const int error = errno; !wait_to_repeat(error, descriptor, POLLOUT)) {
      return error;
    }
  }
  return 0;
}

void reserve_standard_descriptors() {
  for (const int number : {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO}) {
    // `open` takes the lowest free number. It is read-only, so that writing still fails.
    if (::fcntl(number, F_GETFD) < 0) ::open("/dev/null", O_RDONLY);
  }
}

}  // namespace ferry::cli
