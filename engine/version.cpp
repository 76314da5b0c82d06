#include <ferry/version.hpp>

namespace ferry {

std::string_view version() { return FERRY_VERSION; }

}  // namespace ferry
