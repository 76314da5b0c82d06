#include <ferry/access.hpp>

#include "core/failure.hpp"
#include "net/peer_key.hpp"

namespace ferry {

Result<std::string> make_key() { return attempt(net::random_key_text); }

}  // namespace ferry
