#pragma once

#include "tests/simulation/checked_device.hpp"
#include "tests/simulation/checked_room.hpp"
#include "tests/simulation/checked_web_client.hpp"
#include "tests/simulation/mishaps.hpp"

namespace ferry::simulation {

/// A room and some devices, and all that befalls them under one seed.
class World {
 public:
  static constexpr std::string_view title = "records";

  World(const Course& course, Mishaps& mishaps, Coverage& coverage);

  /// Throws `Violation`.
  void run();

 private:
  // The acts.
  void suffer_chaos();
  void heal();
  void survive_damage();
  void work_offline_as_a_group();

  void step();
  void move_data();
  void edit(CheckedDevice& device, bool may_guard);
  void use_history(CheckedDevice& device);
  void answer_refusal(CheckedDevice& device);
  void carry_by_hand(CheckedDevice& device);
  void show_presence(CheckedDevice& device);
  void link_at_random();
  engine::LinkId link_as_reader(CheckedDevice& device);
  void carry_as_a_reader();
  void partition();
  void add_device(CheckedDevice* original);
  void browse();
  void hang_up_web_clients();
  void befall_room();
  void restore_room();
  void unload_room();
  void restart(CheckedDevice& device);
  void restart_room();
  void black_out();
  /// Returns whether any machine had lost power.
  bool restart_the_powerless();
  void crowd_caches();

  void settle(const std::function<void()>& link_up);
  void link_devices_in_a_line();
  void link_devices_to_room();
  /// Returns whether any link has closed by itself.
  bool check_link_errors();
  void check_all_equal_room();
  void bring_back_web_clients();
  void check_web_clients();
  void check_presence();

  CheckedDevice& any_device() { return *dice_.pick(devices_); }
  Host& any_host();
  bool is_cut_off(const Host& host) const;

  Mishaps& mishaps_;
  bool is_short_;
  bool crowds_caches_;
  Dice dice_;
  engine::NodeTuning tuning_;
  bool may_restore_;
  /// Until the second act.
  bool is_roomless_;
  Chronicle chronicle_;
  Network network_;
  CheckedRoom room_;
  std::vector<std::unique_ptr<CheckedDevice>> devices_;
  std::vector<CheckedWebClient> web_clients_;
  std::vector<std::string> saved_documents_;
  /// While it is not empty, no link crosses between these hosts and the rest.
  std::vector<const Host*> cut_off_;
};

}  // namespace ferry::simulation
