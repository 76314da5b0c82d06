#include "tests/simulation/mixed_versions.hpp"

#include "core/failure.hpp"
#include "core/limits.hpp"

namespace ferry::simulation {
namespace {

constexpr int steps = 250;
constexpr int short_steps = 100;
constexpr SchemaVersion first_version{1};

const rebase::SchemaPtr& schema_at(SchemaVersion version) {
  static const std::array schemas = {rebase::no_schema(), Task::schema(SchemaVersion{1}),
                                     Task::schema(SchemaVersion{2}),
                                     Task::schema(SchemaVersion{3})};
  return schemas.at(raw(version));
}

SchemaVersion upgraded(SchemaVersion version) {
  return version == SchemaVersion::none ? version
                                        : std::min(successor(version), SchemaVersion{last_version});
}

Records shown(const Tasks& tasks, SchemaVersion version) {
  Records records;
  for (const auto& [id, task] : tasks) records[id] = task.shown(id, version);
  return records;
}

}  // namespace

MixedVersions::MixedVersions(const Course& course, Mishaps& mishaps, Coverage& coverage)
    : mishaps_(mishaps),
      is_short_(course.is_short),
      dice_(course.seed),
      coverage_(coverage),
      room_("versions", nullptr, network_.now()),
      devices_(4) {
  mishaps_.watch(room_);
  room_.on_round_begun = [this] { committing_ = {room_.node().confirmed().position(), rulings_}; };
  room_.on_round_stored = [this] {
    on_disk_ = committing_.second;
    history_[committing_.first] = on_disk_.tasks;
  };
  network_.coverage = &coverage;
  network_.on_message = [this](const engine::Message& message) { hear(message); };
  restart_room(SchemaVersion{1 + dice_.below(2)});
  for (Device& device : devices_) {
    device.host = std::make_unique<DeviceHost>(empty_disk(), dice_.replica());
    mishaps_.watch(*device.host);
    device.host->on_round_begun = [&device] {
      device.committing = device.host->records().pending().heads();
    };
    device.host->on_round_stored = [this, &device] { stored_.include(device.committing); };
    restart(device, &device == &devices_.back() ? SchemaVersion::none : first_version);
  }
}

void MixedVersions::run() {
  for (int count = 0; count < (is_short_ ? short_steps : steps); ++count) {
    network_.pass_time(WallTime(dice_.between(1, 20'000)));
    step();
    restart_the_powerless();
    for (const Error& error : network_.take_errors()) {
      require(error.code == ErrorCode::schema_too_new || error.code == ErrorCode::network,
              ("a link closed: " + error.message).c_str());
    }
  }
  mishaps_.mend_disks();
  heal();
}

void MixedVersions::step() {
  const std::size_t roll = dice_.below(100);
  Device& device = dice_.pick(devices_);
  Host& other = dice_.one_in(3) ? static_cast<Host&>(room_) : *dice_.pick(devices_).host;
  const auto links = network_.links();
  if (roll < 15) {
    edit(device);
  } else if (roll < 23 || links.empty()) {
    if (device.host.get() != &other) mishaps_.impair(network_, network_.link(*device.host, other));
  } else if (roll < 26) {
    network_.cut(dice_.pick(links));
  } else if (roll < 30) {
    restart(device, dice_.one_in(2) ? upgraded(device.version) : device.version);
  } else if (roll < 31) {
    restart_room(upgraded(room_version_));
  } else {
    const engine::LinkId link = dice_.pick(links);
    const std::size_t end = dice_.below(2);
    network_.flush(network_.host_at(link, 1 - end));
    for (std::size_t left = 1 + dice_.below(4); left > 0; --left) deliver(link, end);
  }
}

void MixedVersions::edit(Device& device) {
  const SchemaVersion version = device.host->records().version();
  if (version == SchemaVersion::none) return;
  const std::string id = "task:" + std::to_string(dice_.below(3));
  const Path path = Task::path_of(dice_.below(Task::slots), version);
  const auto make = [&](rebase::Draft& draft) {
    if (draft.get(id).is_null()) draft.put(Task().shown(id, version));
    if (dice_.one_in(8)) {
      draft.remove(id);
    } else if (!path.empty() && draft.get(id)["size"].is_object()) {
      draft.assign(id, path, dice_.between(1, 1000));
    }
  };
  device.host->node().edit(make, network_.now());
  check(device);
}

void MixedVersions::restart(Device& device, SchemaVersion version) {
  network_.isolate(*device.host);
  device.host->restart(dice_.replica(), network_.now());
  rebase::DeviceRecords& records = device.host->records();
  if (version != device.version && records.pending().size() > 0)
    ++coverage_["upgrade with pending pushes"];
  if (version != SchemaVersion::none) records.adopt(schema_at(version), {}, network_.now());
  device.version = version;
  network_.flush(*device.host);
  check(device);
}

void MixedVersions::restart_room(SchemaVersion version) {
  if (version != room_version_ && !rulings_.tasks.empty()) ++coverage_["upgrade of the room"];
  if (dice_.one_in(2)) network_.flush(room_);
  network_.isolate(room_);
  network_.pass_time(WallTime(1));
  room_.schema = schema_at(room_version_ = version);
  room_.restart(dice_.replica(), network_.now());
  rulings_ = on_disk_;
  for (auto& [id, task] : rulings_.tasks) task.narrow_to(version);
  check_room();
}

void MixedVersions::restart_the_powerless() {
  if (mishaps_.note_power_loss(room_)) restart_room(room_version_);
  for (Device& device : devices_) {
    if (mishaps_.note_power_loss(*device.host)) restart(device, device.version);
  }
}

void MixedVersions::deliver(engine::LinkId link, std::size_t end) {
  if (!network_.has_frame_for(link, end)) return;
  Host* host = &network_.host_at(link, end);
  is_to_room_ = host == &room_;
  network_.deliver(link, end);
  if (is_to_room_) check_room();
  for (Device& device : devices_) {
    if (device.host.get() == host) check(device);
  }
}

void MixedVersions::hear(const engine::Message& message) {
  const auto* delta = std::get_if<rebase::Delta>(&message);
  if (delta != nullptr && delta->to.schema_version < room_version_)
    ++coverage_["state at an old version"];
  const auto* batch = std::get_if<engine::Pushes>(&message);
  if (batch == nullptr || !is_to_room_) return;
  for (const rebase::PushPtr& push : batch->pushes) {
    if (rulings_.decided.covers(push->dot)) continue;
    require(push->after == rulings_.decided[push->dot.replica],
            "G3: a push overtook an earlier one");
    rulings_.decided.include(push->dot);
    apply_to(rulings_.tasks, room_version_, *push);
    if (push->schema_version < room_version_) ++coverage_["old push migrated"];
  }
}

void MixedVersions::check_room() {
  rebase::ConfirmedState& confirmed = room_.node().confirmed();
  require(by_id(confirmed.records({})) == shown(rulings_.tasks, room_version_),
          "the room's records are not what pushes of mixed versions should have made");
}

void MixedVersions::check(Device& device) {
  for (const engine::Node::Event& event : device.host->node().take_events()) {
    require(!std::holds_alternative<Error>(event),
            "G2: digests differ at one position and version");
  }
  if (device.host->node().schema_trouble(engine::Role::device)) ++coverage_["paused peers"];
  rebase::DeviceRecords& records = device.host->records();
  const auto [position, digest, held] = records.confirmed().standing();
  require(position == Position{} || history_.contains(position),
          "G6: a device holds what the room's disk never did");
  Tasks tasks = position == Position{} ? Tasks() : history_.at(position);
  require(by_id(records.confirmed().records({})) == shown(tasks, held),
          "G2: confirmed records are not the room's at that position and version");

  // A device cannot show what a push means if it has no migration for it.
  const SchemaVersion version = records.version();
  for (auto& [id, task] : tasks) {
    task.narrow_to(held);
    task.narrow_to(version);
  }
  for (const auto& [order, pending] : records.pending().in_order()) {
    const SchemaVersion made_at = pending.push->schema_version;
    if (made_at > version || (made_at < version && device.version == SchemaVersion::none)) return;
    apply_to(tasks, version, *pending.push);
  }
  require(by_id(records.view().list({})) == shown(tasks, version),
          "G2: the view is not confirmed state and then the pending pushes, migrated");
}

/// With the room on the last version, everything gets through, whether or not an app is upgraded.
void MixedVersions::heal() {
  restart_room(SchemaVersion{last_version});
  for (Device& device : devices_) {
    if (device.host->is_losing_power()) restart(device, device.version);
    for (const engine::LinkId link : network_.links()) network_.cut(link);
    const engine::LinkId link = network_.link(*device.host, room_);
    for (int turn = 0; turn < 4; ++turn) {
      network_.pass_time(limits::room_batch_interval);
      for (const std::size_t end : {1U, 0U}) {
        network_.flush(network_.host_at(link, 1 - end));
        for (int frame = 0; frame < 4; ++frame) deliver(link, end);
      }
    }
    const SchemaVersion version =
        schema_at(device.version)->exists() ? device.version : room_version_;
    require(device.host->records().pending().size() == 0, "G3: a push was never ruled on");
    require(by_id(device.host->records().view().list({})) == shown(rulings_.tasks, version),
            "G2: a device differs from the room");
  }
  require(rulings_.decided.covers(stored_), "G5: a push was lost in an upgrade");
}

}  // namespace ferry::simulation
