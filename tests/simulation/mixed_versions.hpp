#pragma once

#include "tests/simulation/chronicle.hpp"
#include "tests/simulation/mishaps.hpp"
#include "tests/simulation/versioned_task.hpp"

namespace ferry::simulation {

/// A room and some devices that are each upgraded in their own time, compared at every step with a
/// model that has no migrations. The last device has no schema.
class MixedVersions {
 public:
  static constexpr std::string_view title = "mixed versions";

  MixedVersions(const Course& course, Mishaps& mishaps, Coverage& coverage);

  /// Throws `Violation`.
  void run();

 private:
  struct Device {
    std::unique_ptr<DeviceHost> host;
    SchemaVersion version{};
    VectorClock committing;  ///< Its last push of each replica as its round began.
  };
  /// The room, as the model has it.
  struct Rulings {
    Tasks tasks;
    VectorClock decided;
  };

  void step();
  void edit(Device& device);
  void restart(Device& device, SchemaVersion version);
  void restart_room(SchemaVersion version);
  void deliver(engine::LinkId link, std::size_t end);
  void restart_the_powerless();
  void hear(const engine::Message& message);
  void check(Device& device);
  void check_room();
  void heal();

  Mishaps& mishaps_;
  bool is_short_;
  Dice dice_;
  Coverage& coverage_;
  Network network_;
  RoomHost room_;
  SchemaVersion room_version_{};
  std::vector<Device> devices_;
  bool is_to_room_ = false;
  Rulings rulings_;
  std::pair<Position, Rulings> committing_;
  Rulings on_disk_;
  /// The tasks at each position that the room's disk has held.
  std::map<Position, Tasks> history_;
  /// The last push of each replica that was on a disk.
  VectorClock stored_;
};

}  // namespace ferry::simulation
