#include "tests/support/temp_folder.hpp"

#include <cerrno>
#include <cstdlib>
#include <system_error>

namespace ferry::test {

TempFolder::TempFolder() {
  std::string name = std::filesystem::temp_directory_path() / "ferry-test-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) throw std::system_error(errno, std::generic_category());
  path_ = name;
}

TempFolder::~TempFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace ferry::test
