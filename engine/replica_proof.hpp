#pragma once

#include <optional>

#include "core/ids.hpp"
#include "core/tables.hpp"

namespace ferry::engine {

/// A random secret whose hash is a replica's id. It stays in the device's folder, and is shown
/// only to the room, by a reader. So a reader cannot pass off another's dots as its own.
enum class ReplicaProof : std::uint64_t {};

ReplicaId replica_proven_by(ReplicaProof proof);

/// The proofs of the replicas that have made pushes in this folder, and of the present one.
class OwnProofs final : public Cache {
 public:
  explicit OwnProofs(Tables& tables) : Cache(tables) {}

  void set_present(ReplicaProof proof) { present_ = proof; }
  const std::optional<ReplicaProof>& present() const { return present_; }

  /// The present replica has made a push, which may outlive it.
  void keep_present();
  std::optional<ReplicaProof> find(ReplicaId replica) const;

  void write_back() override {}
  void forget() noexcept override { is_present_kept_ = false; }

 private:
  std::optional<ReplicaProof> present_;
  bool is_present_kept_ = false;
};

}  // namespace ferry::engine
