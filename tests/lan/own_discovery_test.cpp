#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "core/limits.hpp"
#include "tests/engine/fixtures.hpp"
#include "tests/lan/testbed.hpp"

namespace ferry::test {
namespace {

constexpr const char* key = "the key that the team shares";

/// A discovery such as an app would write, whose news the test gives it.
struct ByHand final : Discovery {
  void start(const Service& announced, Events given) override {
    if (is_forbidden) throw std::runtime_error("the user said no");
    service = announced;
    events = std::move(given);
  }
  void stop() override { ++stops; }

  std::string address() const { return fmt::format("{}:{}", service.host, service.port); }

  bool is_forbidden = false;
  Service service;
  Events events;
  int stops = 0;
};

struct Neighbour {
  explicit Neighbour(const std::string& with_key = key) {
    document.join_lan({with_key, "127.0.0.1:0", discovery}).value();
  }

  void hear_of(const Neighbour& other) const {
    discovery->events.on_service(other.discovery->service.name,
                                 {"nonsense", other.discovery->address()});
  }

  std::shared_ptr<ByHand> discovery = std::make_shared<ByHand>();
  Document document = new_document();
};

TEST_CASE("an app's own discovery brings a large group together, with few links each") {
  if (!has_namespaces()) return;
  Machine().inside([] {
    std::vector<Neighbour> group(12);
    for (Neighbour& member : group) {
      put(member.document, {{"id", "t:" + member.discovery->service.name}});
      for (const Neighbour& other : group) member.hear_of(other);
    }
    for (Neighbour& member : group) {
      await_status(member.document, [](const Status& status) {
        return status.pending == 12 && status.peers == 2 * limits::lan_reach;
      });
    }
  });
}

TEST_CASE("a device with another key gets nothing, even under a name that it has copied") {
  if (!has_namespaces()) return;
  Machine().inside([] {
    Neighbour ada;
    const Neighbour bo;
    Neighbour stranger("a key that is somebody else's");
    put(ada.document, {{"id", "t:1"}});
    CHECK(ada.discovery->events.is_wanted(bo.discovery->service.name));
    CHECK_FALSE(ada.discovery->events.is_wanted(stranger.discovery->service.name));

    ada.discovery->events.on_service(bo.discovery->service.name, {stranger.discovery->address()});
    const Status status =
        await_status(ada.document, [](const Status& now) { return now.peer_error.has_value(); });
    check_error(Result<>(*status.peer_error), ErrorCode::network, "the keys differ");
    CHECK(stranger.document.status()->bytes_received == 0);
  });
}

TEST_CASE("a discovery's trouble is in the status, and it is stopped once for each start") {
  if (!has_namespaces()) return;
  Machine().inside([] {
    Neighbour ada;
    const Error trouble{ErrorCode::network, "Wi-Fi is off"};
    ada.discovery->events.on_error(trouble);
    await_status(ada.document, [&](const Status& status) { return status.lan_error == trouble; });

    ada.discovery->is_forbidden = true;
    const auto port = ada.document.join_lan({key, ada.discovery->address(), ada.discovery});
    CHECK(ada.discovery->stops == 1);
    CHECK(ada.document.status()->lan_error == Error{ErrorCode::aborted, "the user said no"});
    auto bo = new_document();
    REQUIRE(bo.dial(fmt::format("127.0.0.1:{}", port.value()), {key}));
    CHECK(bo.wait_for_peers(patience));

    REQUIRE(ada.document.hang_up());
    CHECK_FALSE(ada.document.status()->lan_error);
    ada.document = new_document();
    ada.discovery->events.on_error(trouble);  // Too late, and harmless.
    CHECK(ada.discovery->stops == 2);
    check_error(bo.join_lan({"short"}), ErrorCode::invalid, "too short");
    check_error(bo.join_lan({key, "my-laptop:0"}), ErrorCode::invalid, "only an IP address");
  });
}

}  // namespace
}  // namespace ferry::test
