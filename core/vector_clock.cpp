#include "core/vector_clock.hpp"

namespace ferry {

Counter VectorClock::operator[](ReplicaId replica) const {
  const auto found = counters_.find(replica);
  return found == counters_.end() ? Counter{} : found->second;
}

void VectorClock::include(Dot dot) {
  if (!covers(dot)) counters_[dot.replica] = dot.counter;
}

bool VectorClock::covers(const VectorClock& other) const {
  return std::ranges::all_of(
      other, [this](const auto& entry) { return covers(Dot{entry.first, entry.second}); });
}

void VectorClock::include(const VectorClock& other) {
  for (const auto& [replica, counter] : other) include(Dot{replica, counter});
}

void VectorClock::exclude(const VectorClock& other) {
  std::erase_if(counters_,
                [&](const auto& entry) { return other.covers(Dot{entry.first, entry.second}); });
}

void VectorClock::write(PackWriter& out) const {
  out.map(counters_.size());
  for (const auto& [replica, counter] : counters_) out.number(replica).number(counter);
}

VectorClock VectorClock::read(PackReader& in) {
  VectorClock clock;
  for (std::size_t left = in.map(); left > 0; --left) {
    clock.include(Dot{in.number<ReplicaId>(), in.number<Counter>()});
  }
  return clock;
}

}  // namespace ferry
