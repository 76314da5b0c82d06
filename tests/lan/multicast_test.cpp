#include <arpa/inet.h>
#include <netinet/in.h>
#include <sys/socket.h>

#include <algorithm>
#include <chrono>
#include <csignal>
#include <deque>
#include <functional>
#include <memory>
#include <string>
#include <vector>

#include <ferry/ferry.hpp>

#include "tests/cli/support/processes.hpp"
#include "tests/lan/testbed.hpp"
#include "tests/support/checks.hpp"

namespace ferry::test {
namespace {

using namespace std::string_literals;
using Catch::Matchers::Contains;

constexpr const char* key = "the key that the team shares";

/// `ferry rpc` on a machine of its own.
class Device : public Machine {
 public:
  Device() : rpc_(inside([&] { return std::make_unique<RpcProcess>(folder_.path()); })) {
    rpc_->call("subscribe");
  }

  RpcProcess& rpc() { return *rpc_; }

  std::int64_t join(const std::string& address = "0.0.0.0:0", const std::string& with_key = key) {
    return rpc_
        ->call("listen",
               to_json({{"address", address}, {"key", with_key}, {"discover", true}}))["port"]
        .as_int();
  }

  void edit() { rpc_->put(to_json({{"id", "note:" + make_key().value()}})); }

  Value await(const std::function<bool(const Value& status)>& condition) {
    Value status;
    while (!condition(status = rpc_->call("status"))) rpc_->notification("status");
    return status;
  }
  /// With no room, every edit stays pending.
  void await_edits(int count) {
    await([&](const Value& status) { return status["pending"] == count; });
  }
  void await_peers(int count) {
    await([&](const Value& status) { return status["peers"] == count; });
  }
  std::string await_lan_error() {
    return await([](const Value& status) {
             return !status["lan_error"].is_null();
           })["lan_error"]["message"]
        .as_string();
  }

  /// A spare link shows in no status, so this asks again after each round trip.
  void await_connections(std::size_t count) {
    const auto deadline = std::chrono::steady_clock::now() + patience;
    while (count_connections() != count) {
      REQUIRE(std::chrono::steady_clock::now() < deadline);
      rpc_->wait_for("peers");
    }
  }

 private:
  TempFolder folder_;
  std::unique_ptr<RpcProcess> rpc_;
};

/// Device N has port N and the address 10.0.0.N+1.
struct Network : Switches {
  explicit Network(std::size_t count) : devices(count) {
    for (std::size_t at = 0; at < count; ++at)
      plug(devices[at], fmt::format("10.0.0.{}/24", at + 1));
  }

  std::deque<Device> devices;
};

TEST_CASE(
    "five devices find each other, split and heal, and a sixth with another key gets nothing") {
  if (!has_namespaces()) return;
  Network network(5);
  auto& team = network.devices;
  Device stranger;
  network.plug(stranger, "10.0.0.6/24");
  stranger.join("0.0.0.0:0", "a key that is somebody else's");
  for (Device& device : team) {
    device.edit();
    device.join();
  }
  for (Device& device : team) device.await_edits(5);
  for (Device& device : team) device.await_peers(4);
  for (Device& device : team) device.await_connections(4);

  network.move(0, 1);
  network.move(1, 1);
  for (Device& device : team) device.edit();
  for (std::size_t at = 0; at < team.size(); ++at) {
    team[at].await_peers(at < 2 ? 1 : 2);
    team[at].await_edits(at < 2 ? 7 : 8);
  }

  network.move(0, 0);
  network.move(1, 0);
  for (Device& device : team) device.await_edits(10);
  for (Device& device : team) {
    device.await_peers(4);
    device.await_connections(4);
    CHECK(device.rpc().call("list") == team[0].rpc().call("list"));
  }
  const Value status = stranger.rpc().call("status");
  CHECK(status["bytes_received"] == 0);
  CHECK(status["peer_error"].is_null());  // Nobody has so much as dialled it.
}

TEST_CASE("an independent program sees the service, and in it neither the key nor a name") {
  if (!has_namespaces()) return;
  Network network(2);
  const std::int64_t port = network.devices[0].join();
  const Value seen = json(
      network.devices[1].inside([] { return run_tool({"python3", "-B", FERRY_TEST_BROWSER}); }));
  const std::string name = seen["name"].as_string().substr(0, 33);
  CHECK_THAT(name, Catch::Matchers::Matches("[0-9a-f]{16}-[0-9a-f]{16}"));
  CHECK(seen == Value{{"name", name + "._ferry._tcp.local."},
                      {"host", name + ".local."},
                      {"port", port},
                      {"addresses", Array{"10.0.0.1"}},
                      {"text", Array{0}}});
}

TEST_CASE("a device on two networks joins them, and two that share both keep one link") {
  if (!has_namespaces()) return;
  Network network(3);
  auto& devices = network.devices;
  Device far;
  network.plug(far, "10.0.1.9/24", 1);
  network.plug(devices[1], "10.0.1.2/24", 1, "eth1");
  network.plug(devices[2], "10.0.1.3/24", 1, "eth1");
  for (Device* device : {&devices[0], &devices[1], &devices[2], &far}) {
    device->edit();
    device->join("[::]:0");
  }
  devices[0].await_edits(4);
  far.await_edits(4);
  devices[1].await_peers(3);
  devices[1].await_connections(3);
}

TEST_CASE("a device is followed to its new address, and from no network to one") {
  if (!has_namespaces()) return;
  Network network(1);
  Device& ada = network.devices[0];
  Device bo;
  ada.join();
  bo.join();
  CHECK_THAT(bo.await_lan_error(), Contains("no network interface"));
  network.plug(bo, "10.0.0.2/24");
  bo.await(
      [](const Value& status) { return status["peers"] == 1 && status["lan_error"].is_null(); });

  bo.ip("address del 10.0.0.2/24 dev eth0");
  bo.ip("address add 10.0.0.77/24 dev eth0");
  bo.edit();
  // The new link comes before the old one has timed out.
  const Value status =
      ada.await([](const Value& now) { return now["pending"] == 1 || now["peers"] == 0; });
  CHECK(status["pending"] == 1);
  ada.await_connections(1);
}

TEST_CASE("devices with only IPv6's link-local addresses find each other") {
  if (!has_namespaces() || !std::filesystem::exists("/proc/net/if_inet6")) return;
  Switches switches;
  std::deque<Device> devices(2);
  for (Device& device : devices) {
    switches.plug(device, "");
    device.edit();
    device.join("[::]:0");
  }
  for (Device& device : devices) device.await_edits(2);
}

TEST_CASE("two documents in one process find each other with no network at all") {
  if (!has_namespaces()) return;
  Machine().inside([] {
    auto ada = Document::open_in_memory().value();
    auto bo = Document::open_in_memory().value();
    REQUIRE(ada.transact([](Transaction& tx) { tx.put({{"id", "t:1"}}); }));
    REQUIRE(ada.join_lan({key}));
    REQUIRE(bo.join_lan({key, GENERATE(as<std::string>(), "", "127.0.0.1:0")}));
    REQUIRE(bo.wait_for_peers(patience));
    CHECK(bo.list().value() == ada.list().value());
  });
}

TEST_CASE("where multicast is not allowed, the status says so and dialling works") {
  if (!has_namespaces()) return;
  Network network(2);
  Device& ada = network.devices[0];
  const bool is_firewalled = GENERATE(false, true);
  if (is_firewalled) {
    ada.inside([] {
      run_tool({"nft",
                "add table inet t; add chain inet t c { type filter hook output priority 0; }; add "
                "rule inet t c udp dport 5353 drop"});
    });
  } else {
    ada.ip("link set eth0 multicast off");
  }
  ada.edit();
  const std::int64_t port = ada.join();
  CHECK_THAT(ada.await_lan_error(),
             Contains(is_firewalled ? "multicast is not allowed" : "can multicast"));
  network.devices[1].rpc().call(
      "dial", to_json({{"address", fmt::format("10.0.0.1:{}", port)}, {"key", key}}));
  network.devices[1].await_edits(1);

  if (is_firewalled) {
    ada.inside([] { run_tool({"nft", "flush ruleset"}); });
  } else {
    ada.ip("link set eth0 multicast on");
  }
  ada.await([](const Value& status) { return status["lan_error"].is_null(); });
}

TEST_CASE("bad multicast DNS does a device no harm") {
  if (!has_namespaces()) return;
  Network network(2);
  Device& ada = network.devices[0];
  Device& bo = network.devices[1];
  ada.join();
  bo.join();
  ada.await_peers(1);
  bo.rpc().call("hang_up");

  // A response in which the service's type is an alias of itself, whole and cut short.
  const std::string aliases =
      "\0\0\x84\0\0\0\0\1\0\0\0\0\6_ferry\4_tcp\5local\0\0\5\0\1\0\0\0\x0a\0\2\xc0\x0c"s;
  bo.inside([&] {
    const cli::Descriptor socket(::socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    const sockaddr_in own{AF_INET, htons(5353), {::inet_addr("10.0.0.2")}};
    const sockaddr_in group{AF_INET, htons(5353), {::inet_addr("224.0.0.251")}};
    REQUIRE(::bind(socket.number(), reinterpret_cast<const sockaddr*>(&own), sizeof own) == 0);
    for (std::size_t size = 0; size <= aliases.size(); ++size) {
      REQUIRE(::sendto(socket.number(), aliases.data(), size, 0,
                       reinterpret_cast<const sockaddr*>(&group), sizeof group) >= 0);
    }
  });
  bo.edit();
  bo.join();
  ada.await_edits(1);
}

TEST_CASE("ferry lan syncs until it is interrupted, and never shows its key") {
  if (!has_namespaces()) return;
  const Network network(2);
  const TempFolder temp;
  const std::string strong = succeed({"key"}).substr(0, 64);
  succeed({"put", temp / "ada", R"({"id": "task:1"})"});
  const auto lan = [&](std::size_t at, const Arguments& arguments) {
    return network.devices[at].inside(
        [&] { return std::make_unique<Running>(joined({"lan", "--verbose"}, arguments)); });
  };
  const auto ada = lan(0, {temp / "ada", "--key", strong});
  const auto bo = lan(1, {temp / "bo", "--key-file", write_file(temp / "key", strong + "\n")});
  CHECK(bo->read_line().starts_with("listening on port "));
  CHECK(bo->read_line() == "1 peer");
  CHECK(bo->read_line() == "1 added, 0 updated, 0 removed");
  const Ended ended = bo->stop(SIGINT);
  CHECK(ended.status == 0);
  CHECK_THAT(ended.errors, Contains("peer 10.0.0.1:") && !Contains(strong));
  CHECK(exported(temp / "bo").size() == 1);
  ada->read_until("0 peers");

  check_failure(lan(1, {temp / "cy", "--key", "short"})->wait(), "too short");
  CHECK_FALSE(std::filesystem::exists(temp / "cy"));
}

TEST_CASE("how long a group takes from joining to having every edit", "[.timing]") {
  if (!has_namespaces()) return;
  for (const int count : {2, 5, 20}) {
    std::vector<std::chrono::milliseconds::rep> times;
    for (int run = 0; run < 9; ++run) {
      Network network(static_cast<std::size_t>(count));
      for (Device& device : network.devices) device.edit();
      for (Device& device : network.devices) device.join("[::]:0");
      const auto start = std::chrono::steady_clock::now();
      for (Device& device : network.devices) device.await_edits(count);
      times.push_back(
          std::chrono::ceil<std::chrono::milliseconds>(std::chrono::steady_clock::now() - start)
              .count());
    }
    std::ranges::sort(times);
    fmt::print("{} devices: median {} ms, slowest {} ms\n", count, times[times.size() / 2],
               times.back());
  }
}

}  // namespace
}  // namespace ferry::test
