#pragma once

#include <cstdint>
#include <map>
#include <string_view>

namespace ferry::simulation {

/// How often each path has run.
using Coverage = std::map<std::string_view, std::uint64_t>;

}  // namespace ferry::simulation
