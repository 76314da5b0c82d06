#pragma once

#include <sys/socket.h>

#include <cstdint>

// The calls that differ between systems. Outside multicast DNS, all the others are plain POSIX.
// Each returns -1 and sets errno if it fails.
namespace ferry::platform {

/// These two give a socket that raises no signal, and that child processes do not inherit.
int open_stream_socket(int family);
int accept_socket(int listener, sockaddr* remote, socklen_t* remote_size);

/// Makes a file at least this long, with real blocks behind it if the file system can promise any.
int allocate_file(int descriptor, std::uint64_t bytes);

/// Takes or gives up a lock that belongs to the open file, not to the process. It does not wait.
int lock_file(int descriptor);
int unlock_file(int descriptor);

}  // namespace ferry::platform
