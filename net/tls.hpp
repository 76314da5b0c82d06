#pragma once

#include <memory>

#include "net/byte_stream.hpp"
#include "net/peer_key.hpp"

namespace ferry::net {

enum class TlsRole : std::uint8_t { dialer, listener };

/// TLS 1.3 in which both sides prove a pre-shared key. There are no certificates or tickets, and
/// an X25519 exchange keeps recorded traffic safe from whoever learns the key later.
class Tls {
 public:
  Tls(const PeerKey& key, TlsRole role);

  /// Reading drives the handshake, and throws if it fails. What is written waits for its end.
  std::unique_ptr<ByteStream> wrap(std::unique_ptr<ByteStream> inner) const;

  struct Context;

 private:
  std::shared_ptr<const Context> context_;
};

}  // namespace ferry::net
