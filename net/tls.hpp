#pragma once

#include <filesystem>
#include <memory>
#include <string>

#include "net/byte_stream.hpp"
#include "net/peer_key.hpp"

namespace ferry::net {

struct TlsSettings;

enum class TlsRole : std::uint8_t { dialer, listener };

/// One side's settings for TLS. They may be made on any thread, and copies are cheap.
class Tls {
 public:
  /// TLS 1.3 in which both sides prove a pre-shared key. There are no certificates or tickets, and
  /// an X25519 exchange keeps recorded traffic safe from whoever learns the key later.
  static Tls with_key(const PeerKey& key, TlsRole role);

  /// A listener that shows a chain of certificates. Throws `invalid` if a PEM file will not do.
  static Tls showing(const std::filesystem::path& chain_file,
                     const std::filesystem::path& key_file);

  /// A dialer that demands a certificate for `host`, from an authority in that PEM file, or from
  /// one of the system's if the path is empty. Throws `invalid` if the file will not do.
  static Tls expecting(std::string host, const std::filesystem::path& authorities_file);

  /// Reading drives the handshake, and throws if it fails. What is written waits for its end.
  std::unique_ptr<ByteStream> wrap(std::unique_ptr<ByteStream> inner) const;

 private:
  explicit Tls(std::shared_ptr<const TlsSettings> settings);

  std::shared_ptr<const TlsSettings> settings_;
};

}  // namespace ferry::net
