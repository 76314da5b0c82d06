#include "net/tls.hpp"

#include <openssl/err.h>
#include <openssl/ssl.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/failure.hpp"

namespace ferry::net {

struct Tls::Context {
  PeerKey key;
  TlsRole role;
  std::unique_ptr<SSL_CTX, decltype(&SSL_CTX_free)> settings{SSL_CTX_new(TLS_method()),
                                                             SSL_CTX_free};
};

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

/// Takes the cause from OpenSSL's queue of errors.
Error take_error(bool is_in_handshake) {
  const unsigned long code = ERR_get_error();
  ERR_clear_error();
  const int reason = ERR_GET_REASON(code);
  // A listener finds the mismatch itself. Which alert it then sends depends on its OpenSSL.
  if (is_in_handshake &&
      (reason == SSL_R_BINDER_DOES_NOT_VERIFY || reason == SSL_R_SSLV3_ALERT_ILLEGAL_PARAMETER ||
       reason == SSL_R_TLSV1_ALERT_DECRYPT_ERROR)) {
    return {ErrorCode::network, "the keys differ"};
  }
  const char* cause = ERR_reason_error_string(code);
  return {ErrorCode::network,
          fmt::format("{} (TLS: {})",
                      is_in_handshake ? "the other side did not prove the key" : "the link broke",
                      cause != nullptr ? cause : "closed")};
}

void check_setup(bool succeeded) {
  if (succeeded) return;
  ERR_clear_error();
  fail(ErrorCode::internal, "OpenSSL cannot set up TLS 1.3 with a pre-shared key");
}

/// OpenSSL works on two memory buffers, and this moves bytes between those and the inner stream.
class TlsStream final : public ByteStream {
 public:
  TlsStream(std::shared_ptr<const Tls::Context> context, std::unique_ptr<ByteStream> inner)
      : context_(std::move(context)),
        inner_(std::move(inner)),
        ssl_(SSL_new(context_->settings.get()), SSL_free) {
    check_setup(ssl_ != nullptr);
    SSL_set_bio(ssl_.get(), BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    check_setup(SSL_get_rbio(ssl_.get()) != nullptr && SSL_get_wbio(ssl_.get()) != nullptr);
    if (context_->role == TlsRole::dialer) {
      SSL_set_connect_state(ssl_.get());
    } else {
      SSL_set_accept_state(ssl_.get());
    }
  }

  std::size_t read(std::span<char> into) override {
    if (!is_key_proven_ && !shake_hands()) return 0;
    std::size_t count = 0;
    drive([&] { return SSL_read_ex(ssl_.get(), into.data(), into.size(), &count); });
    return count;
  }

  void write(std::string_view bytes) override {
    if (!is_key_proven_) {
      held_back_ += bytes;
      return;
    }
    // A record at a time, so that OpenSSL's buffer stays small.
    while (!bytes.empty()) {
      const std::size_t part = std::min(bytes.size(), sizeof(Record));
      std::size_t count = 0;
      ERR_clear_error();
      if (SSL_write_ex(ssl_.get(), bytes.data(), part, &count) != 1) {
        ERR_clear_error();
        inner_->abort();
        return;
      }
      send_output();
      bytes.remove_prefix(count);
    }
  }

  void when_readable(Task task) override { inner_->when_readable(std::move(task)); }
  void when_sent(Sent done) override { inner_->when_sent(std::move(done)); }
  void abort() override { inner_->abort(); }
  std::chrono::steady_clock::time_point last_sign_of_life() const override {
    return inner_->last_sign_of_life();
  }
  std::string remote_address() const override { return inner_->remote_address(); }

 private:
  using Record = std::array<char, SSL3_RT_MAX_PLAIN_LENGTH>;

  /// Returns whether the handshake is over.
  bool shake_hands() {
    if (!drive([&] { return SSL_do_handshake(ssl_.get()); })) return false;
    // To OpenSSL, a handshake with a pre-shared key resumes a session.
    if (SSL_session_reused(ssl_.get()) != 1) {
      fail(ErrorCode::network, "the other side did not prove the key");
    }
    is_key_proven_ = true;
    write(std::exchange(held_back_, {}));
    return true;
  }

  /// Feeds an OpenSSL call until it succeeds. Returns false if it has to wait for more input.
  template <class Call>
  bool drive(Call call) {
    // A bound on the turns, so that endless records with nothing in them cannot hold the loop.
    for (int turn = 0; turn < 8; ++turn) {
      if (turn > 0 && !receive_input()) return false;
      ERR_clear_error();
      const int status = SSL_get_error(ssl_.get(), call());
      send_output();  // After a failure, this is the alert that tells the other side why.
      if (status == SSL_ERROR_NONE) return true;
      if (status != SSL_ERROR_WANT_READ) throw Failure(take_error(!is_key_proven_));
    }
    return false;
  }

  bool receive_input() {
    Record bytes;
    const int count = static_cast<int>(inner_->read(bytes));
    if (count == 0) return false;
    if (BIO_write(SSL_get_rbio(ssl_.get()), bytes.data(), count) != count) throw std::bad_alloc();
    return true;
  }

  void send_output() {
    BIO* output = SSL_get_wbio(ssl_.get());
    char* bytes = nullptr;
    const long count = BIO_get_mem_data(output, &bytes);
    if (count <= 0) return;
    inner_->write({bytes, static_cast<std::size_t>(count)});
    BIO_reset(output);
  }

  std::shared_ptr<const Tls::Context> context_;
  std::unique_ptr<ByteStream> inner_;
  std::unique_ptr<SSL, decltype(&SSL_free)> ssl_;
  bool is_key_proven_ = false;
  std::string held_back_;
};

}  // namespace

Tls::Tls(const PeerKey& key, TlsRole role) {
  auto context = std::make_shared<Context>(Context{key, role});
  SSL_CTX* settings = context->settings.get();
  check_setup(settings != nullptr && SSL_CTX_set_app_data(settings, &context->key) == 1 &&
              SSL_CTX_set_min_proto_version(settings, TLS1_3_VERSION) == 1 &&
              SSL_CTX_set_ciphersuites(settings, cipher_suites) == 1 &&
              SSL_CTX_set1_groups_list(settings, "X25519") == 1 &&
              SSL_CTX_set_num_tickets(settings, 0) == 1);
  SSL_CTX_set_session_cache_mode(settings, SSL_SESS_CACHE_OFF);
  SSL_CTX_clear_options(settings, SSL_OP_ALLOW_NO_DHE_KEX);
  if (role == TlsRole::dialer) {
    SSL_CTX_set_psk_client_callback(settings, offer_key);
    // A server may ignore the key and show a certificate instead.
    SSL_CTX_set_verify(settings, SSL_VERIFY_PEER, nullptr);
    SSL_CTX_set_cert_verify_callback(settings, refuse_certificate, nullptr);
  } else {
    SSL_CTX_set_psk_server_callback(settings, find_key);
  }
  context_ = std::move(context);
}

std::unique_ptr<ByteStream> Tls::wrap(std::unique_ptr<ByteStream> inner) const {
  return std::make_unique<TlsStream>(context_, std::move(inner));
}

}  // namespace ferry::net
