#include "tests/support/outside_data.hpp"

#include <cstdlib>
#include <iostream>

namespace ferry::test {

std::optional<std::filesystem::path> outside_data(std::string_view relative) {
  const char* root = std::getenv("FERRY_TEST_DATA");
  if (root != nullptr && *root != '\0') return std::filesystem::path(root) / relative;
  std::cout << "SKIPPED: FERRY_TEST_DATA is not set, so there is no " << relative << '\n';
  return std::nullopt;
}

}  // namespace ferry::test
