#include "net/tls.hpp"

#include <openssl/err.h>

#include <algorithm>
#include <system_error>
#include <utility>

#include "core/failure.hpp"
#include "net/tls_stream.hpp"

namespace ferry::net {
namespace {

constexpr std::string_view key_identity = "ferry";
/// A pre-shared key belongs to one hash, which for these callbacks is SHA-256.
constexpr const char* cipher_suites = "TLS_AES_128_GCM_SHA256:TLS_CHACHA20_POLY1305_SHA256";

unsigned copy_key(const SSL* ssl, unsigned char* into, unsigned room) {
  const auto& key = static_cast<const PeerKey*>(SSL_CTX_get_app_data(SSL_get_SSL_CTX(ssl)))->bytes;
  if (room < key.size()) return 0;
  std::ranges::copy(key, into);
  return static_cast<unsigned>(key.size());
}

unsigned offer_key(SSL* ssl, const char* /*hint*/, char* identity, unsigned identity_room,
                   unsigned char* key, unsigned key_room) {
  if (identity_room <= key_identity.size()) return 0;
  *std::ranges::copy(key_identity, identity).out = '\0';
  return copy_key(ssl, key, key_room);
}

unsigned find_key(SSL* ssl, const char* identity, unsigned char* key, unsigned key_room) {
  return identity != nullptr && identity == key_identity ? copy_key(ssl, key, key_room) : 0;
}

int refuse_certificate(X509_STORE_CTX* /*chain*/, void* /*argument*/) { return 0; }

/// Without this, OpenSSL would ask on the terminal.
int refuse_password(char* /*into*/, int /*room*/, int /*is_for_writing*/, void* /*argument*/) {
  return -1;
}

std::shared_ptr<TlsSettings> new_settings(TlsRole role, int oldest_version) {
  ERR_clear_error();
  auto settings = std::make_shared<TlsSettings>(TlsSettings{role});
  SSL_CTX* context = settings->context.get();
  check_tls_setup(context != nullptr &&
                  SSL_CTX_set_min_proto_version(context, oldest_version) == 1 &&
                  SSL_CTX_set_num_tickets(context, 0) == 1);
  SSL_CTX_set_session_cache_mode(context, SSL_SESS_CACHE_OFF);
  SSL_CTX_set_options(context, SSL_OP_NO_RENEGOTIATION | SSL_OP_NO_TICKET);
  SSL_CTX_set_mode(context, SSL_MODE_RELEASE_BUFFERS);
  return settings;
}

/// `outcome` is what OpenSSL made of the file, and `wanted` what it should have held.
void check_file(int outcome, const std::filesystem::path& file, std::string_view wanted) {
  if (outcome == 1) return;
  const unsigned long code = ERR_get_error();
  ERR_clear_error();
  if (ERR_SYSTEM_ERROR(code)) {
    fail(ErrorCode::invalid, "cannot read {}: {}", file.string(),
         std::generic_category().message(ERR_GET_REASON(code)));
  }
  const char* reason = ERR_reason_error_string(code);
  fail(ErrorCode::invalid, "{} does not hold {} in PEM form (TLS: {})", file.string(), wanted,
       reason != nullptr ? reason : "unreadable");
}

}  // namespace

Tls::Tls(std::shared_ptr<const TlsSettings> settings) : settings_(std::move(settings)) {}

Tls Tls::with_key(const PeerKey& key, TlsRole role) {
  auto settings = new_settings(role, TLS1_3_VERSION);
  SSL_CTX* context = settings->context.get();
  check_tls_setup(SSL_CTX_set_app_data(context, &settings->key.emplace(key)) == 1 &&
                  SSL_CTX_set_ciphersuites(context, cipher_suites) == 1 &&
                  SSL_CTX_set1_groups_list(context, "X25519") == 1);
  SSL_CTX_clear_options(context, SSL_OP_ALLOW_NO_DHE_KEX);
  if (role == TlsRole::dialer) {
    SSL_CTX_set_psk_client_callback(context, offer_key);
    // A server may ignore the key and show a certificate instead.
    SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
    SSL_CTX_set_cert_verify_callback(context, refuse_certificate, nullptr);
  } else {
    SSL_CTX_set_psk_server_callback(context, find_key);
  }
  return Tls(std::move(settings));
}

Tls Tls::showing(const std::filesystem::path& chain_file, const std::filesystem::path& key_file) {
  constexpr std::string_view fitting_key = "the certificate's unencrypted private key";
  auto settings = new_settings(TlsRole::listener, TLS1_2_VERSION);
  SSL_CTX* context = settings->context.get();
  SSL_CTX_set_default_passwd_cb(context, refuse_password);
  check_file(SSL_CTX_use_certificate_chain_file(context, chain_file.c_str()), chain_file,
             "a certificate");
  check_file(SSL_CTX_use_PrivateKey_file(context, key_file.c_str(), SSL_FILETYPE_PEM), key_file,
             fitting_key);
  check_file(SSL_CTX_check_private_key(context), key_file, fitting_key);
  return Tls(std::move(settings));
}

Tls Tls::expecting(std::string host, const std::filesystem::path& authorities_file) {
  auto settings = new_settings(TlsRole::dialer, TLS1_2_VERSION);
  SSL_CTX* context = settings->context.get();
  if (host.size() > 1 && host.ends_with('.')) host.pop_back();
  check_tls_setup(!host.empty());
  settings->expected_host = std::move(host);
  SSL_CTX_set_verify(context, SSL_VERIFY_PEER, nullptr);
  if (authorities_file.empty()) {
    check_tls_setup(SSL_CTX_set_default_verify_paths(context) == 1);
  } else {
    check_file(SSL_CTX_load_verify_file(context, authorities_file.c_str()), authorities_file,
               "a certificate");
    // What the app names is trusted, even if it is not a root.
    X509_VERIFY_PARAM_set_flags(SSL_CTX_get0_param(context), X509_V_FLAG_PARTIAL_CHAIN);
  }
  return Tls(std::move(settings));
}

std::unique_ptr<ByteStream> Tls::wrap(std::unique_ptr<ByteStream> inner) const {
  return make_tls_stream(settings_, std::move(inner));
}

}  // namespace ferry::net
