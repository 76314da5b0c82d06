#pragma once

#include <random>
#include <vector>

#include "core/ids.hpp"
#include "engine/replica_proof.hpp"

namespace ferry::simulation {

/// The one source of chance. It avoids the standard distributions, which differ between libraries.
class Dice {
 public:
  explicit Dice(std::uint64_t seed) : engine_(seed) {}

  std::size_t below(std::size_t end) { return engine_() % end; }
  std::int64_t between(std::int64_t low, std::int64_t high) {
    return low + static_cast<std::int64_t>(below(static_cast<std::size_t>(high - low + 1)));
  }
  bool one_in(std::size_t odds) { return below(odds) == 0; }
  ReplicaId replica() { return ReplicaId{engine_() | 1U}; }
  engine::ReplicaProof proof() { return engine::ReplicaProof{engine_()}; }

  template <class Items>
  auto& pick(Items& items) {
    return items[below(items.size())];
  }

 private:
  std::mt19937_64 engine_;
};

}  // namespace ferry::simulation
