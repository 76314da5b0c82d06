#include "net/peer_key.hpp"

#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

TEST_CASE("a key is stretched as the wire protocol says") {
  std::string hex;
  for (const auto byte : net::derive_peer_key("sixteen letters!").bytes) {
    hex += fmt::format("{:02x}", byte);
  }
  // Python: hashlib.scrypt(text, salt=b"ferry peer key 1", n=8192, r=8, p=1, dklen=32)
  CHECK(hex == "fb4eda4775c535267ff13354b4e7fe1dae0e64856c9bbc840c13b7eb704c027e");
}

TEST_CASE("a key's length is counted in characters") {
  const std::string fifteen = "ééééééééééééééé";
  check_fails([&] { net::derive_peer_key(fifteen); }, ErrorCode::invalid, "15 characters");
  CHECK(net::derive_peer_key(fifteen + "a") != net::derive_peer_key(fifteen + "b"));
  check_fails([&] { net::derive_peer_key(fifteen + "\xff"); }, ErrorCode::invalid, "UTF-8");
}

}  // namespace
}  // namespace ferry::test
