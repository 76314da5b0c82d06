#include "platform/system_calls.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>

namespace ferry::platform {

#ifdef __APPLE__

namespace {

int made_private(int socket) {
  const int on = 1;
  if (socket >= 0) {
    ::fcntl(socket, F_SETFD, FD_CLOEXEC);
    ::setsockopt(socket, SOL_SOCKET, SO_NOSIGPIPE, &on, sizeof on);
  }
  return socket;
}

}  // namespace

int open_stream_socket(int family) { return made_private(::socket(family, SOCK_STREAM, 0)); }

int accept_socket(int listener, sockaddr* remote, socklen_t* remote_size) {
  return made_private(::accept(listener, remote, remote_size));
}

int allocate_file(int descriptor, std::uint64_t bytes) {
  struct stat status{};
  if (::fstat(descriptor, &status) != 0) return -1;
  const auto size = static_cast<off_t>(bytes);
  return status.st_size >= size ? 0 : ::ftruncate(descriptor, size);
}

#else

// Here Asio sends with MSG_NOSIGNAL.
int open_stream_socket(int family) { return ::socket(family, SOCK_STREAM | SOCK_CLOEXEC, 0); }

int accept_socket(int listener, sockaddr* remote, socklen_t* remote_size) {
  return ::accept4(listener, remote, remote_size, SOCK_CLOEXEC);
}

int allocate_file(int descriptor, std::uint64_t bytes) {
  do {
    errno = ::posix_fallocate(descriptor, 0, static_cast<off_t>(bytes));
  } while (errno == EINTR);
  // These two come from file systems that cannot promise blocks.
  return errno == 0 || errno == EINVAL || errno == EOPNOTSUPP ? 0 : -1;
}

#endif

int lock_file(int descriptor) { return ::flock(descriptor, LOCK_EX | LOCK_NB); }
int unlock_file(int descriptor) { return ::flock(descriptor, LOCK_UN); }

}  // namespace ferry::platform
