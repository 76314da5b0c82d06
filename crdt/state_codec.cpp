// The body of a saved state: the vector clock, the highest stamp, and each kind's values by name.
#include "crdt/envelope.hpp"
#include "crdt/state.hpp"

namespace ferry::crdt {

std::string State::save() const {
  ByteWriter out;
  out.number(clock_.size());
  for (const auto& [replica, counter] : clock_) {
    out.fixed(raw(replica)).number((raw(counter) * 2) + (latest_.contains(replica) ? 1 : 0));
  }
  out.number(highest_stamp_);
  const ReplicaTable replicas(clock_);
  for_each_kind([&](SharedKind kind, auto values) {
    out.number((this->*values).size());
    for (const auto& [name, value] : this->*values) value.write(out.sized(name), kind, replicas);
  });
  return wrap_state(StateKind::shared, out.bytes());
}

State State::decode(std::string_view saved) {
  const std::string body = unwrap_state(saved, StateKind::shared);
  ByteReader in(body, "saved state");
  State state;
  ReplicaId previous{};
  for (std::size_t left = in.count(); left > 0; --left) {
    const ReplicaId replica = in.replica();
    const std::uint64_t tagged = in.number_below(element_number_end * 2);
    if (replica <= std::exchange(previous, replica) || tagged < 2)
      in.refuse("the vector clock is malformed");
    state.raise_clock({replica, Counter{tagged / 2}});
    if (tagged % 2 == 1) state.latest_[replica] = Counter{tagged / 2};
  }
  state.highest_stamp_ = Stamp{in.number()};
  const ReplicaTable replicas(state.clock_);
  for_each_kind([&]<class Shared>(SharedKind kind, Named<Shared> State::* values) {
    for (std::size_t left = in.count(); left > 0; --left) {
      const std::string_view name = in.name();
      const auto [entry, is_new] = (state.*values).emplace(name, Shared::read(in, kind, replicas));
      if (!is_new) in.refuse("a value is listed twice");
      state.values_weight_ += weight_of(name, entry->second);
    }
  });
  if (!in.is_done()) in.refuse("more follows its end");
  return state;
}

}  // namespace ferry::crdt
