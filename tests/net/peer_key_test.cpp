#include "net/peer_key.hpp"
#include "net/service_name.hpp"

#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

TEST_CASE("a service's name means something only with its key") {
  const net::PeerKey key{{1, 2, 3}};
  const std::string name = net::service_name(key, ReplicaId{0xab});
  CHECK(name == "00000000000000ab-bc063137ab7d8329");  // As Python's hmac module has it.
  CHECK(net::replica_named(key, name) == ReplicaId{0xab});
  CHECK(net::replica_named(key, name + " (2)") == ReplicaId{0xab});
  CHECK_FALSE(net::replica_named({{1, 2, 4}}, name));
  for (const std::string& other :
       {std::string(), std::string("printer"), name.substr(0, 32), "1" + name.substr(1)}) {
    CHECK_FALSE(net::replica_named(key, other));
  }
}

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
