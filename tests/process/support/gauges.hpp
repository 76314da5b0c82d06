#pragma once

#include <sys/types.h>

#include <cstdint>
#include <filesystem>
#include <functional>
#include <string>
#include <string_view>

#include "tests/cli/support/processes.hpp"

// What can be seen of a running program from outside.
namespace ferry::test {

struct Memory {
  std::int64_t resident = 0;
  std::int64_t heap = 0;  ///< The part of that which is not a mapped file, such as the store.
};

Memory memory_of(pid_t process);
std::int64_t bytes_in(const std::filesystem::path& folder);

std::uint16_t port_of(const ServeProcess& server);
/// The whole HTTP response.
std::string fetch(const ServeProcess& server, std::string_view path);
/// `name` is without `ferry_`.
std::int64_t metric(const ServeProcess& server, std::string_view name);

/// Looks until the condition holds, and fails the test if it never does.
void eventually(const std::function<bool()>& condition);

}  // namespace ferry::test
