#include "net/peer_key.hpp"

#include <openssl/err.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

#include <fmt/format.h>

#include <ferry/limits.hpp>

#include "core/failure.hpp"
#include "core/utf8.hpp"

namespace ferry::net {
namespace {

// Devices share nothing but the text, so the salt is fixed. These are part of the wire protocol.
constexpr std::string_view salt = "ferry peer key 1";
constexpr std::uint64_t cost = 8'192;  // With this block size, scrypt takes 8 MiB.
constexpr std::uint64_t block_size = 8;
constexpr std::uint64_t parallelism = 1;

}  // namespace

PeerKey derive_peer_key(std::string_view text) {
  if (!is_utf8(text)) fail(ErrorCode::invalid, "the key is not valid UTF-8");
  if (const std::size_t length = count_code_points(text);
      length < limits::shortest_key_characters) {
    fail(ErrorCode::invalid, "the key is too short: it has {} characters, and needs {} or more",
         length, limits::shortest_key_characters);
  }
  PeerKey key;
  if (EVP_PBE_scrypt(text.data(), text.size(), reinterpret_cast<const unsigned char*>(salt.data()),
                     salt.size(), cost, block_size, parallelism, 0, key.bytes.data(),
                     key.bytes.size()) != 1) {
    ERR_clear_error();
    fail(ErrorCode::internal, "OpenSSL cannot stretch the key with scrypt");
  }
  return key;
}

std::string random_key_text() {
  PeerKey key;
  if (RAND_priv_bytes(key.bytes.data(), static_cast<int>(key.bytes.size())) != 1) {
    ERR_clear_error();
    fail(ErrorCode::internal, "OpenSSL cannot draw random bytes");
  }
  return fmt::format("{:02x}", fmt::join(key.bytes, ""));
}

}  // namespace ferry::net
