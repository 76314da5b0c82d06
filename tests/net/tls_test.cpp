#include <openssl/ssl.h>
#include <openssl/x509.h>

#include "tests/net/loopback.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

const net::PeerKey key{{1, 2, 3}};
const net::PeerKey other_key{{1, 2, 4}};

template <class T>
using Owned = std::unique_ptr<T, void (*)(T*)>;

/// An ordinary OpenSSL endpoint on a raw socket.
Owned<SSL> tls_over(const RawSocket& socket) {
  const Owned<SSL_CTX> context(SSL_CTX_new(TLS_method()), SSL_CTX_free);
  Owned<SSL> ssl(SSL_new(context.get()), SSL_free);
  SSL_set_fd(ssl.get(), socket.descriptor());
  return ssl;
}

void give_certificate(SSL* ssl) {
  const Owned<EVP_PKEY> pair(EVP_PKEY_Q_keygen(nullptr, nullptr, "ED25519"), EVP_PKEY_free);
  const Owned<X509> certificate(X509_new(), X509_free);
  X509_gmtime_adj(X509_getm_notBefore(certificate.get()), 0);
  X509_gmtime_adj(X509_getm_notAfter(certificate.get()), 3600);
  X509_set_pubkey(certificate.get(), pair.get());
  X509_sign(certificate.get(), pair.get(), nullptr);
  REQUIRE(SSL_use_cert_and_key(ssl, certificate.get(), pair.get(), nullptr, 1) == 1);
}

unsigned offer_key(SSL* /*ssl*/, const char* /*hint*/, char* identity, unsigned /*room*/,
                   unsigned char* into, unsigned /*room*/) {
  std::ranges::copy("ferry", identity);
  std::ranges::copy(key.bytes, into);
  return key.bytes.size();
}

TEST_CASE_METHOD(Loopback, "with a wrong key, both sides are told that the keys differ") {
  listen_with(key);
  dial_with(other_key);
  listen();
  dial();
  check_error(dial_failures.take(), ErrorCode::network, "the keys differ");
  check_error(listen_failures.take(), ErrorCode::network, "the keys differ");
  CHECK(accepted.empty());
}

TEST_CASE_METHOD(Loopback, "a side with a key never talks to one without") {
  const bool listener_has_key = GENERATE(false, true);
  listener_has_key ? listen_with(key) : dial_with(key);
  listen();
  dial();
  const Result<> failure = (listener_has_key ? listen_failures : dial_failures).take();
  check_error(failure, ErrorCode::network, "did not prove the key");
  CHECK(accepted.empty());
  CHECK(dialed.empty());
}

TEST_CASE_METHOD(Loopback, "a dialer refuses a server that has only a certificate") {
  const RawSocket server = listen_by_hand();
  dial_with(key);
  dial();
  const RawSocket socket = server.accept();
  const Owned<SSL> ssl = tls_over(socket);
  give_certificate(ssl.get());
  CHECK(SSL_accept(ssl.get()) != 1);
  check_error(dial_failures.take(), ErrorCode::network, "certificate verify failed");
}

TEST_CASE_METHOD(Loopback,
                 "a listener takes the key over TLS 1.3 only, with X25519 and no ticket") {
  listen_with(key);
  const RawSocket socket = RawSocket::connected_to(listen());
  const Owned<SSL> ssl = tls_over(socket);
  SECTION("no key") { CHECK(SSL_connect(ssl.get()) != 1); }
  SSL_set_psk_client_callback(ssl.get(), offer_key);
  SECTION("TLS 1.2") {
    SSL_set_max_proto_version(ssl.get(), TLS1_2_VERSION);
    CHECK(SSL_connect(ssl.get()) != 1);
  }
  SECTION("TLS 1.3") {
    SSL_set_options(ssl.get(), SSL_OP_ALLOW_NO_DHE_KEX);
    REQUIRE(SSL_connect(ssl.get()) == 1);
    const std::string request = upgrade_request();
    SSL_write(ssl.get(), request.data(), static_cast<int>(request.size()));
    std::string response(12, '\0');
    SSL_read(ssl.get(), response.data(), static_cast<int>(response.size()));
    CHECK(response == "HTTP/1.1 101");
    CHECK(SSL_get_negotiated_group(ssl.get()) == NID_X25519);
    CHECK(SSL_SESSION_has_ticket(SSL_get_session(ssl.get())) == 0);
  }
}

}  // namespace
}  // namespace ferry::test
