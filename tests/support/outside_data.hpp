#pragma once

#include <filesystem>
#include <optional>
#include <string_view>

namespace ferry::test {

/// A path under FERRY_TEST_DATA. If that is not set, this reports a skip and returns nothing.
std::optional<std::filesystem::path> outside_data(std::string_view relative);

}  // namespace ferry::test
