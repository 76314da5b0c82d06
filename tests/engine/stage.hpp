#pragma once

#include "tests/simulation/network.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {

/// A room and three devices, for tests that move their messages by hand.
struct Stage {
  explicit Stage(engine::NodeTuning tuning = {})
      : room(
            "site",
            [this](const Proposal& proposal, Transaction& tx) {
              if (rule) rule(proposal, tx);
            },
            network.now(), tuning),
        ada(simulation::empty_disk(), ReplicaId{1}, tuning),
        bo(simulation::empty_disk(), ReplicaId{2}, tuning),
        cy(simulation::empty_disk(), ReplicaId{3}, tuning) {}

  using Device = simulation::DeviceHost;

  Dot edit(Device& device, const engine::MakeEdit& make) {
    network.pass_time(WallTime(1));
    return device.node().edit(make, network.now() + device.clock_error);
  }
  Dot put(Device& device, std::string_view record) {
    return edit(device, [&](rebase::Draft& draft) { draft.put(json(record)); });
  }
  Dot assign(Device& device, std::string_view id, const std::string& key, const Value& value) {
    return edit(device, [&](rebase::Draft& draft) { draft.assign(id, {key}, value); });
  }
  Dot remove(Device& device, std::string_view id) {
    return edit(device, [&](rebase::Draft& draft) { draft.remove(id); });
  }

  /// Links two hosts until they have nothing more to say.
  void sync(simulation::Host& one, simulation::Host& other) {
    const engine::LinkId link = network.link(one, other);
    network.settle();
    for (const Error& error : network.take_errors()) FAIL(error);
    network.cut(link);
  }

  void restore_room(const persist::MemoryStorage& backup) {
    network.isolate(room);
    network.pass_time(WallTime(1));
    room.restart(ReplicaId{9}, network.now(), backup.copy());
  }

  static Value view(Device& device) { return device.records().view().list({}); }
  static std::vector<Refusal> refusals(Device& device) {
    return device.records().refusals().list();
  }

  Rule rule;
  simulation::Network network;
  simulation::RoomHost room;
  Device ada;
  Device bo;
  Device cy;
};

}  // namespace ferry::test
