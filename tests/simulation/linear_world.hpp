#pragma once

#include <set>

#include "tests/simulation/chronicle.hpp"
#include "tests/simulation/mishaps.hpp"

namespace ferry::simulation {

/// A room and some devices that edit linear text, through reconnects, crashes, copied folders and
/// restores. All must end equal, with each edit in the history once or in its author's refusals.
class LinearWorld {
 public:
  static constexpr std::string_view title = "linear text";

  LinearWorld(const Course& course, Mishaps& mishaps, Coverage& coverage);

  /// Throws `Violation`.
  void run();

 private:
  /// Each edit inserts a mark of its own, by which it is known in a refusal.
  using Marks = std::map<Dot, std::string>;
  struct Device {
    std::unique_ptr<DeviceHost> host;
    std::string shown;  ///< Rebuilt from events alone.
    std::string committing_text;
    std::string stored_text;
    Marks unstored;
    Marks committing;
    Marks stored;
  };
  /// The room's whole history, of which the room itself keeps only the end.
  struct Log {
    std::vector<Dot> dots;
    std::string text;
  };

  void step();
  void move_data(engine::LinkId link);
  void edit(Device& device);
  void add_device(const Device* original);
  void restart(Device& device);
  void restart_the_powerless();
  void befall_room();
  void restart_room(Disk backup);
  void deliver(engine::LinkId link, std::size_t end);
  void check(Device& device);
  void check_room();
  void check_link_errors();
  void heal();
  void check_edits_of(Device& device);

  Mishaps& mishaps_;
  bool is_short_;
  Dice dice_;
  Coverage& coverage_;
  engine::NodeTuning tuning_;
  /// Without copies and restores, no edit may be both in the history and refused.
  bool has_forks_;
  Network network_;
  RoomHost room_;
  std::deque<Device> devices_;
  Log log_;
  Log log_committing_;
  Log log_on_disk_;
  Log log_in_backup_;
  Disk backup_ = empty_disk();
  /// The text at each digest that the room's disk has held.
  std::map<Digest, std::string> texts_{{Digest{}, ""}};
  std::map<Digest, std::string> unstored_texts_;
  std::map<Digest, std::string> committing_texts_;
  int marks_made_ = 0;
};

}  // namespace ferry::simulation
