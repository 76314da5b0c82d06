#include <algorithm>
#include <chrono>
#include <functional>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "core/limits.hpp"
#include "engine/lan_plan.hpp"
#include "tests/simulation/dice.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using namespace std::chrono_literals;
using engine::LanPlan;
using engine::LinkedPeer;
using engine::LinkId;
using Way = LinkedPeer::Way;

/// Devices that follow their plans. All hear each other's announcements.
class Group {
 public:
  void add(std::size_t count) {
    for (; count > 0; --count) {
      const ReplicaId newcomer = dice_.replica();
      devices_.emplace(newcomer, Device{LanPlan(newcomer)});
      for (auto& [replica, device] : devices_) {
        device.plan.learn(newcomer, {{"host", 1}}, now_);
        devices_.at(newcomer).plan.learn(replica, {{"host", 1}}, now_);
      }
      if (dice_.one_in(2)) step();
    }
  }

  /// Returns how many links were made or closed in half a minute.
  int run() {
    changes_ = 0;
    for (int count = 0; count < 100; ++count) step();
    return changes_;
  }

  /// Checks that two devices have one link at most, that each has few, and that those on one side
  /// are connected. Returns the number of links.
  std::size_t check() const {
    std::size_t ends = 0;
    for (const auto& [replica, device] : devices_) {
      std::set<ReplicaId> peers;
      for (const auto& [id, link] : device.links) peers.insert(link.replica);
      CHECK(peers.size() == device.links.size());
      CHECK(peers.size() <= 2 * limits::lan_reach);
      ends += peers.size();
    }
    for (const ReplicaId start : {devices_.begin()->first, devices_.rbegin()->first}) {
      std::set<ReplicaId> reached;
      visit(start, reached);
      CHECK(std::ssize(reached) == std::ranges::count_if(devices_, [&](const auto& entry) {
              return side_of(entry.first) == side_of(start);
            }));
    }
    return ends / 2;
  }

  /// No link crosses from one side to the other, though announcements still do.
  std::function<bool(ReplicaId)> side_of = [](ReplicaId) { return false; };

 private:
  struct Device {
    LanPlan plan;
    engine::LinkedPeers links;
  };

  // All plan before any acts, so that two can dial each other at once.
  void step() {
    now_ += 300ms;
    std::map<ReplicaId, LanPlan::Steps> plans;
    for (auto& [replica, device] : devices_) {
      LanPlan::Steps& steps = plans[replica] = device.plan.plan(device.links, now_);
      for (const auto& [id, link] : device.links) {
        if (side_of(replica) != side_of(link.replica)) steps.closes.push_back(id);
      }
    }
    for (const auto& [replica, steps] : plans) {
      for (const LinkId id : steps.closes) close(replica, id);
      for (const LanPlan::Dial& each : steps.dials) dial(replica, each.peer);
    }
  }

  void dial(ReplicaId from, ReplicaId to) {
    const bool works =
        side_of(from) == side_of(to) && devices_.at(to).links.size() < limits::lan_links;
    devices_.at(from).plan.dial_ended(to, works, now_);
    if (!works) return;
    ++changes_;
    last_link_ = successor(last_link_);
    // Each end hears the other's hello at a time of its own.
    const auto soon = [&] { return now_ + std::chrono::microseconds(dice_.below(1000)); };
    devices_.at(from).links[last_link_] = {to, Way::dialled, "host", soon()};
    devices_.at(to).links[last_link_] = {from, Way::accepted, "host", soon()};
  }

  void close(ReplicaId end, LinkId id) {
    while (const auto link = devices_.at(end).links.extract(id)) {
      devices_.at(end).plan.link_ended(link.mapped(), now_);
      end = link.mapped().replica;
      ++changes_;
    }
  }

  void visit(ReplicaId replica, std::set<ReplicaId>& reached) const {
    if (!reached.insert(replica).second) return;
    for (const auto& [id, link] : devices_.at(replica).links) visit(link.replica, reached);
  }

  simulation::Dice dice_{Catch::rngSeed()};
  std::map<ReplicaId, Device> devices_;
  SteadyTime now_{1h};
  LinkId last_link_{};
  int changes_ = 0;
};

TEST_CASE("a small group links in full and a large one in a ring, and then they rest") {
  const auto [devices, links] =
      GENERATE(table<std::size_t, std::size_t>({{2, 1}, {5, 10}, {7, 21}, {8, 24}, {100, 300}}));
  Group group;
  group.add(devices);
  group.run();
  CHECK(group.check() == links);
  CHECK(group.run() == 0);
}

TEST_CASE("each side of a split stays connected, and the ring is as it was once that heals") {
  Group group;
  group.add(40);
  group.run();
  group.side_of = [](ReplicaId replica) { return raw(replica) % 5 == 0; };
  group.run();
  group.check();
  CHECK(group.run() == 0);

  group.side_of = [](ReplicaId) { return false; };
  group.run();
  CHECK(group.check() == 120);
}

struct TwoDevices {
  LanPlan::Steps after(std::chrono::milliseconds time) { return plan.plan(links, now += time); }

  ReplicaId peer{2};
  LanPlan plan{ReplicaId{1}};
  SteadyTime now{1h};
  engine::LinkedPeers links;
};

TEST_CASE_METHOD(TwoDevices, "each of a peer's addresses is tried, and then again with backoff") {
  plan.learn(peer, {{"first", 1}, {"second", 1}}, now);
  now += 1s;
  for (const std::string host : {"first", "second"}) {
    CHECK(after(0ms).dials.at(0).address.host == host);
    CHECK(after(1s).dials.empty());
    plan.dial_ended(peer, false, now);
  }
  CHECK(after(0ms).next > now);
  CHECK(after(1s).dials.at(0).address.host == "first");
}

TEST_CASE_METHOD(TwoDevices,
                 "a link outlives its announcement, and is replaced if its peer moves") {
  plan.learn(peer, {{"old", 1}}, now);
  links[LinkId{1}] = {peer, Way::accepted, "old", now};
  CHECK(after(1s).dials.empty());
  plan.learn(peer, {}, now);
  CHECK(after(1s).closes.empty());

  plan.learn(peer, {{"new", 1}}, now);
  CHECK(after(1s).dials.at(0).address.host == "new");
  links[LinkId{2}] = {peer, Way::dialled, "new", now};
  plan.dial_ended(peer, true, now);
  CHECK(after(0ms).closes == std::vector{LinkId{1}});
}

TEST_CASE_METHOD(TwoDevices, "a link that the app made is enough, and is never closed") {
  plan.learn(peer, {{"host", 1}}, now);
  links[LinkId{1}] = {peer, Way::by_app, "", now};
  CHECK(after(1s).dials.empty());
  links[LinkId{2}] = {peer, Way::accepted, "host", now};
  CHECK(after(1s).closes == std::vector{LinkId{2}});
}

}  // namespace
}  // namespace ferry::test
