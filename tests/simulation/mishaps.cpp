#include "tests/simulation/mishaps.hpp"

namespace ferry::simulation {
namespace {

/// By role, and in the order of `faults`.
constexpr std::array<std::array<std::string_view, faults.size()>, 2> recoveries = {{
    {"device: round stored after a failed write", "device: round stored after a full disk",
     "device: round stored twice", "device: power lost before a commit landed",
     "device: power lost after a commit landed"},
    {"room: round stored after a failed write", "room: round stored after a full disk",
     "room: round stored twice", "room: power lost before a commit landed",
     "room: power lost after a commit landed"},
}};

}  // namespace

Mishaps::Mishaps(const Course& course, Coverage& coverage)
    : course_(course),
      coverage_(coverage),
      dice_(~course.seed),
      has_bad_disks_(!dice_.one_in(4) && !course.is_short),
      has_bad_links_(dice_.one_in(2)) {}

void Mishaps::watch(Host& host) {
  host.fate_of_commit = [this, &host] {
    Trouble& trouble = troubles_[&host];
    const Fate fate = next_fate(trouble);
    if (fate != Fate::written) {
      trouble.last_fault = fate;
    } else if (host.has_failed_round()) {
      count_recovery(host, trouble.last_fault);
      if (host.node().unwritten_bytes() > 0) ++coverage_["work gathered behind a failed commit"];
    }
    return fate;
  };
}

bool Mishaps::note_power_loss(Host& host) {
  if (host.is_losing_power()) count_recovery(host, troubles_.at(&host).last_fault);
  return host.is_losing_power();
}

void Mishaps::impair(Network& network, engine::LinkId link) {
  if (!has_bad_links_) return;
  if (dice_.one_in(3)) {
    network.slow_down(link, {.delay = WallTime(dice_.between(0, 200'000)),
                             .time_per_byte = WallTime(dice_.between(0, 500)),
                             .backlog_bytes = 1 + dice_.below(400)});
  }
  if (dice_.one_in(6)) {
    const WallTime from = network.now() + WallTime(dice_.between(0, 1'000'000));
    network.deafen(link, dice_.below(2), from, from + WallTime(dice_.between(1, 2'000'000)));
  }
}

Fate Mishaps::next_fate(Trouble& trouble) {
  if (are_disks_mended_) return Fate::written;
  if (trouble.refusals_left > 0) {
    --trouble.refusals_left;
    return Fate::full;
  }
  const Fate fate = ++commits_ == course_.planned_commit ? course_.planned_fate : random_fate();
  if (fate == Fate::full) trouble.refusals_left = 2 + dice_.below(20);
  return fate;
}

Fate Mishaps::random_fate() {
  return has_bad_disks_ && dice_.one_in(25) ? dice_.pick(faults) : Fate::written;
}

void Mishaps::count_recovery(Host& host, Fate from) {
  const auto& by_fault = recoveries.at(host.node().role() == engine::Role::room ? 1 : 0);
  ++coverage_[by_fault.at(static_cast<std::size_t>(from) - 1)];
}

}  // namespace ferry::simulation
