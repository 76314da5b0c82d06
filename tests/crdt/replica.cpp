#include "tests/crdt/replica.hpp"

#include "crdt/envelope.hpp"

namespace ferry::test {

Replica::Replica(std::uint64_t number, crdt::Retention retention)
    : id(ReplicaId{number}),
      retention_(retention),
      open_(std::make_unique<Open>(storage_, retention)) {}

std::string Replica::edit(const std::function<void(crdt::Draft&)>& make, WallTime now) {
  std::vector<Update> updates;
  crdt::Draft draft(lane(), id, now, {is_watching ? &changes_ : nullptr, &updates});
  make(draft);
  draft.commit();
  return updates.empty() ? std::string() : std::move(updates.front().bytes);
}

std::string Replica::splice(std::size_t at, std::size_t remove, std::string_view insert) {
  return edit(
      [&](crdt::Draft& draft) { draft.splice(SharedKind::text, "text", at, remove, insert); });
}

void Replica::take(std::string update) {
  const crdt::Watch watch{is_watching ? &changes_ : nullptr};
  if (crdt::is_saved_state(update)) {
    lane().load({Update::Kind::saved_state, Update::Origin::app, std::move(update)}, watch);
  } else {
    lane().receive({Update::Kind::message, Update::Origin::app, std::move(update)}, watch);
  }
}

void Replica::flush() {
  if (const auto batch = open_->tables.seal()) storage_.commit({&*batch, 1});
  open_->tables.rows().forget_sealed();
}

void Replica::restart() {
  flush();
  open_ = std::make_unique<Open>(storage_, retention_);
}

}  // namespace ferry::test
