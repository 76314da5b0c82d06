#include "net/tls_stream.hpp"

#include <openssl/err.h>
#include <openssl/x509v3.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/failure.hpp"

namespace ferry::net {
namespace {

/// A listener finds the mismatch itself. Which alert it then sends depends on its OpenSSL.
bool means_wrong_key(int reason) {
  return reason == SSL_R_BINDER_DOES_NOT_VERIFY || reason == SSL_R_SSLV3_ALERT_ILLEGAL_PARAMETER ||
         reason == SSL_R_TLSV1_ALERT_DECRYPT_ERROR;
}

/// OpenSSL works on two memory buffers, and this moves bytes between those and the inner stream.
class TlsStream final : public ByteStream {
 public:
  TlsStream(std::shared_ptr<const TlsSettings> settings, std::unique_ptr<ByteStream> inner)
      : settings_(std::move(settings)),
        inner_(std::move(inner)),
        ssl_(SSL_new(settings_->context.get()), SSL_free) {
    check_tls_setup(ssl_ != nullptr);
    SSL_set_bio(ssl_.get(), BIO_new(BIO_s_mem()), BIO_new(BIO_s_mem()));
    check_tls_setup(SSL_get_rbio(ssl_.get()) != nullptr && SSL_get_wbio(ssl_.get()) != nullptr);
    if (settings_->role == TlsRole::dialer) {
      SSL_set_connect_state(ssl_.get());
    } else {
      SSL_set_accept_state(ssl_.get());
    }
    if (!settings_->expected_host.empty()) expect_host(settings_->expected_host);
  }

  ~TlsStream() override {
    if (!is_established_) return;
    SSL_shutdown(ssl_.get());
    ERR_clear_error();
    std::ignore = attempt([this] { send_output(); });
  }

  std::size_t read(std::span<char> into) override {
    if (!is_established_ && !shake_hands()) return 0;
    std::size_t count = 0;
    drive([&] { return SSL_read_ex(ssl_.get(), into.data(), into.size(), &count); });
    return count;
  }

  void write(std::string_view bytes) override {
    if (!is_established_) {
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
  std::chrono::nanoseconds time_stalled() override { return inner_->time_stalled(); }
  std::string remote_address() const override { return inner_->remote_address(); }

 private:
  using Record = std::array<char, SSL3_RT_MAX_PLAIN_LENGTH>;

  void expect_host(const std::string& host) {
    const std::string without_zone = host.substr(0, host.find('%'));
    if (X509_VERIFY_PARAM_set1_ip_asc(SSL_get0_param(ssl_.get()), without_zone.c_str()) == 1)
      return;
    // Only a name, and no address, may go in the server name extension.
    SSL_set_hostflags(ssl_.get(), X509_CHECK_FLAG_NO_PARTIAL_WILDCARDS);
    check_tls_setup(SSL_set1_host(ssl_.get(), host.c_str()) == 1 &&
                    SSL_set_tlsext_host_name(ssl_.get(), host.c_str()) == 1);
  }

  /// Says why a call failed, and empties OpenSSL's queue of errors.
  std::string take_cause(int status) const {
    const unsigned long code = ERR_get_error();
    ERR_clear_error();
    if (status == SSL_ERROR_ZERO_RETURN) return "closed by the other side";
    const char* reason = ERR_reason_error_string(code);
    const std::string detail = fmt::format("(TLS: {})", reason != nullptr ? reason : "closed");
    if (is_established_) return "the link broke " + detail;
    if (settings_->key) {
      return means_wrong_key(ERR_GET_REASON(code))
                 ? "the keys differ"
                 : "the other side did not prove the key " + detail;
    }
    const long verdict = SSL_get_verify_result(ssl_.get());
    if (verdict == X509_V_ERR_HOSTNAME_MISMATCH || verdict == X509_V_ERR_IP_ADDRESS_MISMATCH) {
      return "the server's certificate is not for the host name " + settings_->expected_host;
    }
    if (verdict != X509_V_OK) {
      return fmt::format("the server's certificate is not trusted: {}",
                         X509_verify_cert_error_string(verdict));
    }
    const bool is_plain = ERR_GET_REASON(code) == SSL_R_WRONG_VERSION_NUMBER ||
                          ERR_GET_REASON(code) == SSL_R_HTTP_REQUEST;
    return is_plain ? "the other side speaks ws://, not wss://" : "TLS could not begin " + detail;
  }

  /// Returns whether the handshake is over.
  bool shake_hands() {
    if (!drive([&] { return SSL_do_handshake(ssl_.get()); })) return false;
    // To OpenSSL, a handshake with a pre-shared key resumes a session.
    if (settings_->key && SSL_session_reused(ssl_.get()) != 1) {
      fail(ErrorCode::network, "the other side did not prove the key");
    }
    is_established_ = true;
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
      if (status != SSL_ERROR_WANT_READ) fail(ErrorCode::network, "{}", take_cause(status));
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

  std::shared_ptr<const TlsSettings> settings_;
  std::unique_ptr<ByteStream> inner_;
  std::unique_ptr<SSL, decltype(&SSL_free)> ssl_;
  bool is_established_ = false;
  std::string held_back_;
};

}  // namespace

std::unique_ptr<ByteStream> make_tls_stream(std::shared_ptr<const TlsSettings> settings,
                                            std::unique_ptr<ByteStream> inner) {
  return std::make_unique<TlsStream>(std::move(settings), std::move(inner));
}

void check_tls_setup(bool succeeded) {
  if (succeeded) return;
  ERR_clear_error();
  fail(ErrorCode::internal, "OpenSSL cannot set up TLS");
}

}  // namespace ferry::net
