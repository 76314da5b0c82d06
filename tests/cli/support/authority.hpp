#pragma once

#include <openssl/evp.h>
#include <openssl/x509.h>

#include <chrono>
#include <filesystem>
#include <memory>
#include <string>

#include "tests/cli/support/program.hpp"

namespace ferry::test {

/// A certificate authority of the test's own.
class Authority {
 public:
  Authority();

  /// Its certificate.
  std::string file() const { return folder_ / "authority.pem"; }

  /// Certifies a new key for a name such as `DNS:localhost` or `IP:127.0.0.1`, for that long from
  /// now. Returns the options that give both to `serve`.
  Arguments certify(const std::string& name, std::chrono::hours life = std::chrono::hours(1)) const;

 private:
  using Key = std::unique_ptr<EVP_PKEY, decltype(&EVP_PKEY_free)>;

  static Key new_key();
  void issue(const std::filesystem::path& file, const Key& key, int extension,
             const std::string& value, std::chrono::seconds life) const;

  TempFolder folder_;
  Key key_ = new_key();
};

}  // namespace ferry::test
