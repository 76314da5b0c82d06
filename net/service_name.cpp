#include "net/service_name.hpp"

#include <openssl/evp.h>
#include <openssl/hmac.h>

#include <array>
#include <charconv>
#include <span>

#include <fmt/format.h>

#include "core/failure.hpp"

namespace ferry::net {
namespace {

constexpr std::size_t id_digits = 16;
constexpr std::size_t tag_bytes = 8;

}  // namespace

std::string service_name(const PeerKey& key, ReplicaId replica) {
  const std::string id = fmt::format("{:016x}", raw(replica));
  const std::string text = "ferry service 1" + id;
  std::array<unsigned char, EVP_MAX_MD_SIZE> tag{};
  if (HMAC(EVP_sha256(), key.bytes.data(), static_cast<int>(key.bytes.size()),
           reinterpret_cast<const unsigned char*>(text.data()), text.size(), tag.data(),
           nullptr) == nullptr) {
    fail(ErrorCode::internal, "OpenSSL cannot make an HMAC");
  }
  return fmt::format("{}-{:02x}", id, fmt::join(std::span(tag).first(tag_bytes), ""));
}

std::optional<ReplicaId> replica_named(const PeerKey& key, std::string_view name) {
  constexpr int hexadecimal = 16;
  const std::string_view id = name.substr(0, id_digits);
  std::uint64_t number = 0;
  std::from_chars(id.data(), id.data() + id.size(), number, hexadecimal);
  if (!name.starts_with(service_name(key, ReplicaId{number}))) return std::nullopt;
  return ReplicaId{number};
}

}  // namespace ferry::net
