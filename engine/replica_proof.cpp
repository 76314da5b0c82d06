#include "engine/replica_proof.hpp"

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <string>

#include "core/failure.hpp"

namespace ferry::engine {
namespace {

std::string key_of(ReplicaId replica) {
  return row_key(Table::replica_proofs, key_number(replica));
}

}  // namespace

ReplicaId replica_proven_by(ReplicaProof proof) {
  const std::string text = "ferry replica 1" + key_number(proof);
  std::array<char, EVP_MAX_MD_SIZE> hash{};
  if (EVP_Digest(text.data(), text.size(), reinterpret_cast<unsigned char*>(hash.data()), nullptr,
                 EVP_sha256(), nullptr) != 1) {
    fail(ErrorCode::internal, "OpenSSL cannot hash with SHA-256");
  }
  return ReplicaId{std::max<std::uint64_t>(read_key_number({hash.data(), hash.size()}), 1)};
}

void OwnProofs::keep_present() {
  if (!present_ || is_present_kept_) return;
  rows().write(key_of(replica_proven_by(*present_)), key_number(*present_));
  is_present_kept_ = true;
}

std::optional<ReplicaProof> OwnProofs::find(ReplicaId replica) const {
  const auto row = rows().read(key_of(replica));
  if (!row) return std::nullopt;
  return ReplicaProof{read_key_number(*row)};
}

}  // namespace ferry::engine
