#include "cli/demo/scratch_folder.hpp"

#include <cerrno>
#include <cstdlib>
#include <string>

#include "cli/failure.hpp"

namespace ferry::cli::demo {

ScratchFolder::ScratchFolder() {
  std::string name = std::filesystem::temp_directory_path() / "ferry-demo-XXXXXX";
  if (::mkdtemp(name.data()) == nullptr) fail_to("make a temporary folder", errno);
  path_ = name;
}

ScratchFolder::~ScratchFolder() {
  std::error_code ignored;
  std::filesystem::remove_all(path_, ignored);
}

}  // namespace ferry::cli::demo
