#pragma once

#include <openssl/ssl.h>

#include <memory>
#include <optional>
#include <string>

#include "net/tls.hpp"

namespace ferry::net {

struct TlsSettings {
  TlsRole role = TlsRole::dialer;
  std::optional<PeerKey> key;  ///< Without one, the listener shows a certificate.
  std::string expected_host;   ///< What a dialer demands of that certificate.
  std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> context{SSL_CTX_new(TLS_method()),
                                                            SSL_CTX_free};
};

std::unique_ptr<ByteStream> make_tls_stream(std::shared_ptr<const TlsSettings> settings,
                                            std::unique_ptr<ByteStream> inner);

/// Throws unless OpenSSL's calls for setting up have succeeded.
void check_tls_setup(bool succeeded);

}  // namespace ferry::net
