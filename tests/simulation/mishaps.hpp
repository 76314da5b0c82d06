#pragma once

#include "tests/simulation/dice.hpp"
#include "tests/simulation/network.hpp"

namespace ferry::simulation {

/// What one run of a world is to be.
struct Course {
  std::uint64_t seed = 0;
  /// A short one has no disk fault but the planned one, which strikes its commit of that number.
  bool is_short = false;
  std::size_t planned_commit = 0;
  Fate planned_fate = Fate::written;
};

/// Decides how the disks and links of one world misbehave, and counts what the nodes came through.
class Mishaps {
 public:
  Mishaps(const Course& course, Coverage& coverage);

  /// From now on it decides the fate of this host's commits.
  void watch(Host& host);
  /// Whether the host is in a commit that will never return. The caller is to restart it.
  bool note_power_loss(Host& host);
  /// Makes some links slow, and some one-way.
  void impair(Network& network, engine::LinkId link);
  /// Every disk works from now on.
  void mend_disks() { are_disks_mended_ = true; }

  /// How many commits could have failed.
  std::size_t commits() const { return commits_; }

 private:
  struct Trouble {
    Fate last_fault = Fate::written;
    std::size_t refusals_left = 0;  ///< Until a full disk has room.
  };

  Fate next_fate(Trouble& trouble);
  Fate random_fate();
  void count_recovery(Host& host, Fate from);

  Course course_;
  Coverage& coverage_;
  Dice dice_;
  bool has_bad_disks_;
  bool has_bad_links_;
  bool are_disks_mended_ = false;
  std::size_t commits_ = 0;
  std::map<const Host*, Trouble> troubles_;
};

}  // namespace ferry::simulation
