#include "tests/cli/support/authority.hpp"

#include <openssl/pem.h>
#include <openssl/x509v3.h>

#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using File = std::unique_ptr<BIO, decltype(&BIO_free)>;

File create(const std::filesystem::path& path) {
  return {BIO_new_file(path.c_str(), "w"), BIO_free};
}

void set_name(X509_NAME* name, const char* text) {
  X509_NAME_add_entry_by_txt(name, "O", MBSTRING_ASC, reinterpret_cast<const unsigned char*>(text),
                             -1, -1, 0);
}

}  // namespace

Authority::Authority() {
  issue(file(), key_, NID_basic_constraints, "CA:TRUE", std::chrono::hours(1));
}

Arguments Authority::certify(const std::string& name, std::chrono::hours life) const {
  const Key key = new_key();
  const std::filesystem::path chain = folder_ / (name + ".pem");
  const std::filesystem::path key_file = folder_ / (name + ".key");
  issue(chain, key, NID_subject_alt_name, name, life);
  REQUIRE(PEM_write_bio_PrivateKey(create(key_file).get(), key.get(), nullptr, nullptr, 0, nullptr,
                                   nullptr) == 1);
  return {"--tls-cert", chain, "--tls-key", key_file};
}

Authority::Key Authority::new_key() {
  return {EVP_PKEY_Q_keygen(nullptr, nullptr, "EC", "P-256"), EVP_PKEY_free};
}

void Authority::issue(const std::filesystem::path& file, const Key& key, int extension,
                      const std::string& value, std::chrono::seconds life) const {
  const std::unique_ptr<X509, decltype(&X509_free)> owner(X509_new(), X509_free);
  X509* certificate = owner.get();
  X509_set_version(certificate, X509_VERSION_3);
  set_name(X509_get_issuer_name(certificate), "Test authority");
  set_name(X509_get_subject_name(certificate), key == key_ ? "Test authority" : "Test server");
  X509_gmtime_adj(X509_getm_notBefore(certificate),
                  -std::chrono::seconds(std::chrono::days(1)).count());
  X509_gmtime_adj(X509_getm_notAfter(certificate), life.count());
  X509_set_pubkey(certificate, key.get());
  X509_EXTENSION* made = X509V3_EXT_conf_nid(nullptr, nullptr, extension, value.c_str());
  X509_add_ext(certificate, made, -1);
  X509_EXTENSION_free(made);
  REQUIRE(X509_sign(certificate, key_.get(), EVP_sha256()) > 0);
  REQUIRE(PEM_write_bio_X509(create(file).get(), certificate) == 1);
}

}  // namespace ferry::test
