#include "tests/fuzz/scene.hpp"

#include "core/limits.hpp"
#include "tests/fuzz/target.hpp"
#include "tests/simulation/random_edits.hpp"
#include "tests/simulation/shared_edits.hpp"

namespace ferry::fuzz {
namespace {

constexpr std::string_view linear_name = "memo";

void edit_linear_text(simulation::Dice& dice, linear::Draft& draft) {
  const std::size_t size = draft.text(linear_name).size();
  const std::size_t at = dice.below(size + 1);
  draft.splice(linear_name, at, at < size ? dice.below(2) : 0, "ab");
  if (dice.one_in(2)) draft.select(linear_name, {0, at});
  if (dice.one_in(2)) draft.attach(linear_name, {{"bold", dice.below(3)}});
}

struct Shown {
  Array records;
  simulation::SharedView shared;
  std::string linear_text;

  bool operator==(const Shown&) const = default;
};

Shown shown_by(engine::Node& node) {
  Shown shown{.shared = simulation::view_of(node.shared().state()),
              .linear_text = node.linear().archive().get(linear_name).copy.text};
  if (auto* device = dynamic_cast<engine::DeviceNode*>(&node)) {
    shown.records = device->records().view().list({});
  } else {
    for (const auto& row : dynamic_cast<engine::RoomNode&>(node).confirmed().records({})) {
      shown.records.push_back(unpack(row.content));
    }
  }
  return shown;
}

/// A scene is so small that one page holds them all.
std::vector<Row> rows_of(simulation::Host& host) {
  return host.disk().scan(host.node().role() == engine::Role::room ? "site" : "", "", "\xff");
}

}  // namespace

struct Scene::Past {
  simulation::Disk room;
  simulation::Disk ada;
  simulation::Disk bo;
};

const Scene::Past& Scene::past() {
  static const Past made = [] {
    Scene scene;
    Site room("site", nullptr, scene.network.now());
    Device ada(simulation::empty_disk(), ReplicaId{1});
    Device bo(simulation::empty_disk(), ReplicaId{2});
    for (Device* device : {&ada, &bo, &ada, &bo}) {
      scene.work_on(*device);
      scene.sync(*device, room);
    }
    scene.work_on(ada);
    scene.network.flush(ada);
    return Past{room.disk().copy(), ada.disk().copy(), bo.disk().copy()};
  }();
  return made;
}

Scene::Scene(std::uint64_t seed) : dice_(seed) {}

std::unique_ptr<Site> Scene::room() const {
  auto room = std::make_unique<Site>("site", nullptr, network.now());
  room->restart(ReplicaId{9}, network.now() + std::chrono::seconds(1), past().room->copy());
  room->node().set_watching({.changes = true, .updates = true});
  return room;
}

std::unique_ptr<Device> Scene::ada() {
  auto ada = std::make_unique<Device>(past().ada->copy(), ReplicaId{3});
  ada->node().set_watching({.changes = true, .updates = true});
  return ada;
}

std::unique_ptr<Device> Scene::bo() {
  constexpr engine::ReplicaProof proof{4};
  auto bo = std::make_unique<Device>(past().bo->copy(), engine::replica_proven_by(proof));
  bo->node().set_proof(proof);
  return bo;
}

std::unique_ptr<Device> Scene::newcomer() {
  // No seed names this replica, so the fuzzer is unlikely to speak in its name.
  return std::make_unique<Device>(simulation::empty_disk(), ReplicaId{0x5eed'1e55'0000'0001});
}

void Scene::work_on(Device& device) {
  const std::array<engine::MakeEdit, 3> edits = {
      [&](engine::Draft& draft) { simulation::make_random_edit(dice_, draft, true); },
      [&](engine::Draft& draft) { simulation::make_random_shared_edits(dice_, draft.shared()); },
      [&](engine::Draft& draft) { edit_linear_text(dice_, draft.linear()); }};
  for (const std::size_t lane : {0U, 0U, 1U, 1U, 2U}) {
    network.pass_time(WallTime(1));
    std::ignore = attempt([&] { device.node().edit(edits.at(lane), network.now()); });
  }
  device.node().set_presence({{"x", dice_.below(9)}}, SteadyTime(network.now()));
}

void Scene::sync(simulation::Host& one, simulation::Host& other) {
  const engine::LinkId link = network.link(one, other);
  network.settle();
  for (const Error& error : network.take_errors()) throw Failure(error);
  network.cut(link);
}

bool Scene::offer(simulation::Host& host, const std::function<void()>& input) {
  network.pass_time(limits::room_batch_interval);
  network.flush(host);
  const Shown shown = shown_by(host.node());
  const std::vector<Row> rows = rows_of(host);
  if (is_accepted(attempt(input))) return true;
  network.flush(host);
  require(shown_by(host.node()) == shown, "a refused input changed what is shown");
  require(rows_of(host) == rows, "a refused input changed the disk");
  return false;
}

void Scene::require_joinable(Site& room) {
  const auto device = newcomer();
  sync(*device, room);
  require(!device->node().needs_repair(), "a new device does not match the room's digest");
  require(shown_by(device->node()) == shown_by(room.node()), "a new device differs from the room");
}

void Scene::require_usable(Device& device) {
  network.flush(device);
  const Shown shown = shown_by(device.node());
  device.restart(ReplicaId{0x5eed'1e55'0000'0002}, network.now());
  require(shown_by(device.node()) == shown, "a device shows something else after a restart");
  const auto edit = [](engine::Draft& draft) {
    draft.put({{"id", "r:later"}});
    draft.shared().splice(SharedKind::text, "later", 0, 0, "a");
  };
  device.node().edit(edit, network.now());
}

}  // namespace ferry::fuzz
