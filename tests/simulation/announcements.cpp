#include "tests/simulation/announcements.hpp"

#include "crdt/message.hpp"
#include "crdt/state.hpp"
#include "tests/simulation/network.hpp"

namespace ferry::simulation {
namespace {

bool holds(const OnDisk& disk, const engine::Hello& hello) {
  return hello.standing.position <= disk.position;
}
bool holds(const OnDisk& disk, const rebase::Rulings& rulings) {
  return rulings.to.position <= disk.position;
}
bool holds(const OnDisk& disk, const rebase::Delta& delta) {
  return delta.to.position <= disk.position;
}
bool holds(const OnDisk& disk, const engine::Moved& moved) {
  return moved.position <= disk.position;
}
bool holds(const OnDisk& disk, const engine::Pushes& batch) {
  return std::ranges::all_of(batch.pushes, disk.has_push, &rebase::Push::dot);
}
bool holds(const OnDisk& disk, const engine::Holds& said) {
  return disk.shared_clock.covers(said.clock);
}
bool holds(const OnDisk& disk, const engine::SharedMessages& batch) {
  return std::ranges::all_of(batch.messages, [&](const std::string& message) {
    return disk.shared_clock.covers(crdt::Message::decode(message).dot);
  });
}
bool holds(const OnDisk& disk, const engine::SharedState& state) {
  return disk.shared_clock.covers(crdt::State::decode(*state.bytes).clock());
}
bool holds(const OnDisk& /*disk*/, const auto& /*other*/) { return true; }

}  // namespace

void check_announcements(const std::vector<engine::Outgoing>& leaving, const OnDisk& disk) {
  for (const engine::Outgoing& outgoing : leaving) {
    require(std::visit([&](const auto& said) { return holds(disk, said); }, outgoing.message),
            "G6: a message announced what its sender's disk does not hold");
  }
}

}  // namespace ferry::simulation
