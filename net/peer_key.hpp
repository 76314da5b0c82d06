#pragma once

#include <array>
#include <string>
#include <string_view>

namespace ferry::net {

/// The TLS pre-shared key that a document's devices prove to each other.
struct PeerKey {
  std::array<unsigned char, 32> bytes{};

  bool operator==(const PeerKey&) const = default;
};

/// Stretches a typed key, on the calling thread. Throws `ErrorCode::invalid` if it is too short.
PeerKey derive_peer_key(std::string_view text);

/// 256 bits from OpenSSL's generator of secrets, as hex digits.
std::string random_key_text();

}  // namespace ferry::net
